; preselect obligation/1. unsat proves: the outcome's revenue is 2
(set-logic QF_LRA)
(assert (not (= (+ (* 4.0 (/ 1.0 4.0)) (* 4.0 (/ 1.0 4.0))) 2.0)))
(check-sat)
