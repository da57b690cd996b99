; preselect obligation/1. unsat proves: the outcome's revenue is 96
(set-logic QF_LRA)
(assert (not (= (+ (* 64.0 1.0) (* 14.0 1.0) (* 9.0 1.0) (* 9.0 1.0)) 96.0)))
(check-sat)
