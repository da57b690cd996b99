(set-logic AUFLIRA)
(declare-fun on_sale.0 () Bool)
(declare-fun price.1 () Real)
(declare-sort Position.2 0)
(declare-fun in.Position.2 (Position.2) Bool)
(declare-fun quantity.3 (Position.2) Int)
(declare-fun admitted.4 (Position.2) Bool)
(declare-fun sum.5 () Real) ; (sum ((#0 Position.2)) (quantity.3 #0))
(declare-fun target.6 () Int)
(declare-fun number.7 (Position.2) Int)
(declare-fun half (Real Real) Real)
(declare-fun sum.8 () Real) ; (sum ((#0 Position.2)) (* (quantity.3 #0) (price.1)))
(declare-fun x.9 () Position.2)
; a hypothesis or an earlier lemma
(assert (and (or (not on_sale.0) (<= 0.0 price.1)) (forall ((b1_0 Position.2)) (=> (in.Position.2 b1_0) (and (<= 0.0 (to_real (quantity.3 b1_0))) (or (= (to_real (quantity.3 b1_0)) 0.0) (and (admitted.4 b1_0) on_sale.0))))) (<= sum.5 (to_real target.6))))
; a hypothesis or an earlier lemma
(assert (forall ((b1_0 Position.2)) (=> (in.Position.2 b1_0) (or (not (admitted.4 b1_0)) (<= 0.0 (+ (ite (= (to_real (number.7 b1_0)) (to_real (quantity.3 b1_0))) (to_real (number.7 b1_0)) 0.0) (* (- 1.0) (ite (or (= (to_real (quantity.3 b1_0)) 0.0) (= price.1 0.0)) 0.0 (+ (half (to_real (quantity.3 b1_0)) price.1) (half price.1 (to_real (quantity.3 b1_0))))))))))))
; a hypothesis or an earlier lemma
(assert (<= (to_real target.6) sum.8))
; an assumption of this step
(assert (in.Position.2 x.9))
; the goal, denied
(assert (not (= (ite (or (= (to_real (quantity.3 x.9)) 0.0) (= price.1 0.0)) 0.0 (+ (half (to_real (quantity.3 x.9)) price.1) (half price.1 (to_real (quantity.3 x.9))))) (to_real (quantity.3 x.9)))))
; an instance of nonnegative
(assert (or (not (forall ((b1_0 Position.2)) (=> (in.Position.2 b1_0) (<= 0.0 (+ (to_real (quantity.3 b1_0)) (* (- 1.0) (ite (or (= (to_real (quantity.3 b1_0)) 0.0) (= price.1 0.0)) 0.0 (+ (half (to_real (quantity.3 b1_0)) price.1) (half price.1 (to_real (quantity.3 b1_0))))))))))) (and (<= 0.0 (+ sum.5 (* (- 1.0) sum.8))) (forall ((b2_0 Position.2)) (=> (in.Position.2 b2_0) (<= (+ (to_real (quantity.3 b2_0)) (* (- 1.0) (ite (or (= (to_real (quantity.3 b2_0)) 0.0) (= price.1 0.0)) 0.0 (+ (half (to_real (quantity.3 b2_0)) price.1) (half price.1 (to_real (quantity.3 b2_0))))))) (+ sum.5 (* (- 1.0) sum.8))))))))
; an instance of nonnegative
(assert (or (not (forall ((b1_0 Position.2)) (=> (in.Position.2 b1_0) (<= 0.0 (+ (* (- 1.0) (to_real (quantity.3 b1_0))) (ite (or (= (to_real (quantity.3 b1_0)) 0.0) (= price.1 0.0)) 0.0 (+ (half (to_real (quantity.3 b1_0)) price.1) (half price.1 (to_real (quantity.3 b1_0)))))))))) (and (<= 0.0 (+ (* (- 1.0) sum.5) sum.8)) (forall ((b2_0 Position.2)) (=> (in.Position.2 b2_0) (<= (+ (* (- 1.0) (to_real (quantity.3 b2_0))) (ite (or (= (to_real (quantity.3 b2_0)) 0.0) (= price.1 0.0)) 0.0 (+ (half (to_real (quantity.3 b2_0)) price.1) (half price.1 (to_real (quantity.3 b2_0)))))) (+ (* (- 1.0) sum.5) sum.8)))))))
(check-sat)
