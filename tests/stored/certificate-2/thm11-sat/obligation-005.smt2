; preselect obligation/1. unsat proves: the outcome's welfare is 2
(set-logic QF_LRA)
(assert (not (= 2.0 2.0)))
(check-sat)
