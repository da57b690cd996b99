(set-logic AUFLIRA)
(declare-sort Position.0 0)
(declare-fun in.Position.0 (Position.0) Bool)
(declare-fun number.1 (Position.0) Int)
(declare-fun target.2 () Int)
(declare-fun on_sale.3 () Bool)
(declare-fun price.4 () Real)
(declare-fun quantity.5 (Position.0) Int)
(declare-fun admitted.6 (Position.0) Bool)
(declare-fun sum.7 () Real) ; (sum ((#0 Position.0)) (quantity.5 #0))
(declare-fun half (Real Real) Real)
(declare-fun sum.8 () Real) ; (sum ((#0 Position.0)) (* (quantity.5 #0) (price.4)))
(declare-fun sum.9 () Real) ; (sum ((#0 Position.0)) (ite (not (<= (quantity.5 #0) 0.0)) (number.1 #0) 0.0))
; a hypothesis or an earlier lemma
(assert (and (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 1.0 (to_real (number.1 b1_0))))) (<= 1.0 (to_real target.2))))
; a hypothesis or an earlier lemma
(assert (and (or (not on_sale.3) (<= 0.0 price.4)) (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (and (<= 0.0 (to_real (quantity.5 b1_0))) (or (= (to_real (quantity.5 b1_0)) 0.0) (and (admitted.6 b1_0) on_sale.3))))) (<= sum.7 (to_real target.2))))
; a hypothesis or an earlier lemma
(assert (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (or (not (admitted.6 b1_0)) (<= 0.0 (+ (ite (= (to_real (number.1 b1_0)) (to_real (quantity.5 b1_0))) (to_real (number.1 b1_0)) 0.0) (* (- 1.0) (ite (or (= (to_real (quantity.5 b1_0)) 0.0) (= price.4 0.0)) 0.0 (+ (half (to_real (quantity.5 b1_0)) price.4) (half price.4 (to_real (quantity.5 b1_0))))))))))))
; a hypothesis or an earlier lemma
(assert (<= (to_real target.2) sum.8))
; a hypothesis or an earlier lemma
(assert (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (= (ite (or (= (to_real (quantity.5 b1_0)) 0.0) (= price.4 0.0)) 0.0 (+ (half (to_real (quantity.5 b1_0)) price.4) (half price.4 (to_real (quantity.5 b1_0))))) (to_real (quantity.5 b1_0))))))
; the goal, denied
(assert (not (= sum.9 (to_real target.2))))
; an instance of nonnegative
(assert (or (not (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 0.0 (+ (to_real (quantity.5 b1_0)) (* (- 1.0) (ite (not (<= (to_real (quantity.5 b1_0)) 0.0)) (to_real (number.1 b1_0)) 0.0))))))) (and (<= 0.0 (+ sum.7 (* (- 1.0) sum.9))) (forall ((b2_0 Position.0)) (=> (in.Position.0 b2_0) (<= (+ (to_real (quantity.5 b2_0)) (* (- 1.0) (ite (not (<= (to_real (quantity.5 b2_0)) 0.0)) (to_real (number.1 b2_0)) 0.0))) (+ sum.7 (* (- 1.0) sum.9))))))))
; an instance of nonnegative
(assert (or (not (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 0.0 (+ (* (- 1.0) (ite (or (= (to_real (quantity.5 b1_0)) 0.0) (= price.4 0.0)) 0.0 (+ (half (to_real (quantity.5 b1_0)) price.4) (half price.4 (to_real (quantity.5 b1_0)))))) (ite (not (<= (to_real (quantity.5 b1_0)) 0.0)) (to_real (number.1 b1_0)) 0.0)))))) (and (<= 0.0 (+ (* (- 1.0) sum.8) sum.9)) (forall ((b2_0 Position.0)) (=> (in.Position.0 b2_0) (<= (+ (* (- 1.0) (ite (or (= (to_real (quantity.5 b2_0)) 0.0) (= price.4 0.0)) 0.0 (+ (half (to_real (quantity.5 b2_0)) price.4) (half price.4 (to_real (quantity.5 b2_0)))))) (ite (not (<= (to_real (quantity.5 b2_0)) 0.0)) (to_real (number.1 b2_0)) 0.0)) (+ (* (- 1.0) sum.8) sum.9)))))))
(check-sat)
