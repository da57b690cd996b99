"""File formats. `registry` tells them apart; each other module reads or writes one."""
