; preselect obligation/1. unsat proves: the outcome's revenue is 20/3
(set-logic QF_LRA)
(assert (not (= (+ (* 2.0 (/ 4.0 3.0)) (* 3.0 (/ 4.0 3.0))) (/ 20.0 3.0))))
(check-sat)
