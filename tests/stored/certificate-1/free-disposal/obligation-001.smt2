; preselect obligation/1. unsat proves: the outcome is agent envy-free
(set-logic QF_LRA)
(declare-fun price_1 () Real)
(assert (>= price_1 0.0))
(assert (= price_1 (/ 4.0 3.0)))
(define-fun utility_2 () Real (- 5.0 (* 2.0 price_1)))
(define-fun utility_3 () Real (- 4.0 (* 3.0 price_1)))
(assert (or (> 0.0 utility_2) (> (- 5.0 (* 2.0 price_1)) utility_2) (> (- 5.0 (* 3.0 price_1)) utility_2) (> 0.0 utility_3) (> (- 0.0 (* 2.0 price_1)) utility_3) (> (- 4.0 (* 3.0 price_1)) utility_3) (> (- 0.0 (* 2.0 price_1)) 0.0) (> (- 0.0 (* 3.0 price_1)) 0.0)))
(check-sat)
