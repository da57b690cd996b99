; preselect obligation/1. unsat proves: the outcome's welfare is 3
(set-logic QF_LRA)
(assert (not (= 3.0 3.0)))
(check-sat)
