; preselect obligation/1. unsat proves: the outcome's revenue is 3
(set-logic QF_LRA)
(assert (not (= (* 2.0 (/ 3.0 2.0)) 3.0)))
(check-sat)
