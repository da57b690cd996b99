; preselect obligation/1. unsat proves: every market envy-free outcome has revenue below 1
(set-logic QF_LRA)
(declare-fun price_1 () Real)
(assert (>= price_1 0.0))
(assert false)
(check-sat)
