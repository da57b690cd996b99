; preselect obligation/1. unsat proves: the outcome's revenue is 9
(set-logic QF_LRA)
(assert (not (= (* 4.0 (/ 9.0 4.0)) 9.0)))
(check-sat)
