(set-logic AUFLIRA)
(declare-fun on_sale.0 () Bool)
(declare-fun price.1 () Real)
(declare-sort Position.2 0)
(declare-fun in.Position.2 (Position.2) Bool)
(declare-fun quantity.3 (Position.2) Int)
(declare-fun admitted.4 (Position.2) Bool)
(declare-fun sum.5 () Real) ; (sum ((#0 Position.2)) (quantity.3 #0))
(declare-fun sum.7 () Real) ; (sum ((#0 Position.2)) (number.6 #0))
(declare-fun sum.8 () Real) ; (sum ((#0 Position.2)) (ite (not (<= (quantity.3 #0) 0.0)) (number.6 #0) 0.0))
(declare-fun number.6 (Position.2) Int)
; a hypothesis or an earlier lemma
(assert (and (or (not on_sale.0) (<= 0.0 price.1)) (forall ((b1_0 Position.2)) (=> (in.Position.2 b1_0) (and (<= 0.0 (to_real (quantity.3 b1_0))) (or (= (to_real (quantity.3 b1_0)) 0.0) (and (admitted.4 b1_0) on_sale.0))))) (<= sum.5 sum.7)))
; a hypothesis or an earlier lemma
(assert (or (= sum.5 sum.7) (and on_sale.0 (= price.1 0.0))))
; a hypothesis or an earlier lemma
(assert (not (and (and (not (forall ((b1_0 Position.2)) (=> (in.Position.2 b1_0) false))) on_sale.0) (= price.1 0.0))))
; a hypothesis or an earlier lemma
(assert (= sum.5 (* 2.0 sum.8)))
; the goal, denied
(assert (not (= (* 2.0 sum.8) sum.7)))
; an instance of nonnegative
(assert (or (not (forall ((b1_0 Position.2)) (=> (in.Position.2 b1_0) (<= 0.0 (+ (* (- 1.0) (to_real (number.6 b1_0))) (* 2.0 (ite (not (<= (to_real (quantity.3 b1_0)) 0.0)) (to_real (number.6 b1_0)) 0.0))))))) (and (<= 0.0 (+ (* (- 1.0) sum.7) (* 2.0 sum.8))) (forall ((b2_0 Position.2)) (=> (in.Position.2 b2_0) (<= (+ (* (- 1.0) (to_real (number.6 b2_0))) (* 2.0 (ite (not (<= (to_real (quantity.3 b2_0)) 0.0)) (to_real (number.6 b2_0)) 0.0))) (+ (* (- 1.0) sum.7) (* 2.0 sum.8))))))))
(check-sat)
