; preselect obligation/1. unsat proves: the outcome's revenue is 5
(set-logic QF_LRA)
(assert (not (= (+ (* 1.0 0.0) (* 1.0 5.0)) 5.0)))
(check-sat)
