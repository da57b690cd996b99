; preselect obligation/1. unsat proves: the outcome's revenue is 20
(set-logic QF_LRA)
(assert (not (= (+ (* 5.0 1.0) (* 7.0 1.0) (* 8.0 1.0)) 20.0)))
(check-sat)
