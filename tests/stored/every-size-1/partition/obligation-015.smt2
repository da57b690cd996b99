(set-logic AUFLIRA)
(declare-sort Position.0 0)
(declare-fun in.Position.0 (Position.0) Bool)
(declare-fun number.1 (Position.0) Int)
(declare-fun on_sale.2 () Bool)
(declare-fun price.3 () Real)
(declare-fun quantity.4 (Position.0) Int)
(declare-fun admitted.5 (Position.0) Bool)
(declare-fun sum.6 () Real) ; (sum ((#0 Position.0)) (quantity.4 #0))
(declare-fun sum.7 () Real) ; (sum ((#0 Position.0)) (number.1 #0))
(declare-fun sum.8 () Real) ; (sum ((#0 Position.0)) (ite (not (<= (quantity.4 #0) 0.0)) (number.1 #0) 0.0))
; a hypothesis or an earlier lemma
(assert (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 1.0 (to_real (number.1 b1_0))))))
; a hypothesis or an earlier lemma
(assert (and (or (not on_sale.2) (<= 0.0 price.3)) (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (and (<= 0.0 (to_real (quantity.4 b1_0))) (or (= (to_real (quantity.4 b1_0)) 0.0) (and (admitted.5 b1_0) on_sale.2))))) (<= sum.6 sum.7)))
; a hypothesis or an earlier lemma
(assert (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (= (to_real (quantity.4 b1_0)) (ite (not (<= (to_real (quantity.4 b1_0)) 0.0)) (* 2.0 (to_real (number.1 b1_0))) 0.0)))))
; the goal, denied
(assert (not (= sum.6 (* 2.0 sum.8))))
; an instance of nonnegative
(assert (or (not (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 0.0 (+ (* 2.0 (ite (not (<= (to_real (quantity.4 b1_0)) 0.0)) (to_real (number.1 b1_0)) 0.0)) (* (- 1.0) (to_real (quantity.4 b1_0)))))))) (and (<= 0.0 (+ (* 2.0 sum.8) (* (- 1.0) sum.6))) (forall ((b2_0 Position.0)) (=> (in.Position.0 b2_0) (<= (+ (* 2.0 (ite (not (<= (to_real (quantity.4 b2_0)) 0.0)) (to_real (number.1 b2_0)) 0.0)) (* (- 1.0) (to_real (quantity.4 b2_0)))) (+ (* 2.0 sum.8) (* (- 1.0) sum.6))))))))
; an instance of nonnegative
(assert (or (not (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 0.0 (+ (* (- 2.0) (ite (not (<= (to_real (quantity.4 b1_0)) 0.0)) (to_real (number.1 b1_0)) 0.0)) (to_real (quantity.4 b1_0))))))) (and (<= 0.0 (+ (* (- 2.0) sum.8) sum.6)) (forall ((b2_0 Position.0)) (=> (in.Position.0 b2_0) (<= (+ (* (- 2.0) (ite (not (<= (to_real (quantity.4 b2_0)) 0.0)) (to_real (number.1 b2_0)) 0.0)) (to_real (quantity.4 b2_0))) (+ (* (- 2.0) sum.8) sum.6)))))))
(check-sat)
