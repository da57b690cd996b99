; preselect obligation/1. unsat proves: the outcome is agent envy-free
(set-logic QF_LRA)
(define-fun cost_1 () Real (* 4.0 (/ 1.0 4.0)))
(define-fun cost_2 () Real (* 4.0 (/ 1.0 4.0)))
(define-fun utility_3 () Real (- 1.0 cost_1))
(define-fun utility_4 () Real (- 1.0 cost_2))
(assert (or (> 0.0 utility_3) (> (- 1.0 cost_1) utility_3) (> (- 1.0 cost_2) utility_3) (> 0.0 utility_4) (> (- 0.0 cost_1) utility_4) (> (- 1.0 cost_2) utility_4)))
(check-sat)
