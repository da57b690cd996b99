(set-logic AUFLIRA)
; the goal, denied
(assert (not (<= 0.0 1.0)))
(check-sat)
