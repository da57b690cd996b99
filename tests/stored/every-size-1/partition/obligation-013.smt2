(set-logic AUFLIRA)
(declare-sort Position.0 0)
(declare-fun in.Position.0 (Position.0) Bool)
(declare-fun number.1 (Position.0) Int)
(declare-fun sum.2 () Real) ; (sum ((#0 Position.0)) (number.1 #0))
(declare-fun on_sale.3 () Bool)
(declare-fun price.4 () Real)
(declare-fun quantity.5 (Position.0) Int)
(declare-fun admitted.6 (Position.0) Bool)
(declare-fun sum.7 () Real) ; (sum ((#0 Position.0)) (quantity.5 #0))
; a hypothesis or an earlier lemma
(assert (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 1.0 (to_real (number.1 b1_0))))))
; a hypothesis or an earlier lemma
(assert (forall ((b2_0 Position.0)) (=> (in.Position.0 b2_0) (<= (* 2.0 (to_real (number.1 b2_0))) sum.2))))
; a hypothesis or an earlier lemma
(assert (and (or (not on_sale.3) (<= 0.0 price.4)) (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (and (<= 0.0 (to_real (quantity.5 b1_0))) (or (= (to_real (quantity.5 b1_0)) 0.0) (and (admitted.6 b1_0) on_sale.3))))) (<= sum.7 sum.2)))
; a hypothesis or an earlier lemma
(assert (and (and (not (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) false))) on_sale.3) (= price.4 0.0)))
; a hypothesis or an earlier lemma
(assert (= sum.7 (* 2.0 sum.2)))
(check-sat)
