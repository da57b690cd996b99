(set-logic AUFLIRA)
(declare-sort Position.0 0)
(declare-fun in.Position.0 (Position.0) Bool)
(declare-fun number.1 (Position.0) Int)
(declare-fun sum.2 () Real) ; (sum ((#0 Position.0)) (number.1 #0))
(declare-fun admitted.3 (Position.0) Bool)
(declare-fun on_sale.4 () Bool)
(declare-fun price.5 () Real)
(declare-fun x.6 () Position.0)
(declare-fun quantity.7 (Position.0) Int)
(declare-fun half (Real Real) Real)
; a hypothesis or an earlier lemma
(assert (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 1.0 (to_real (number.1 b1_0))))))
; a hypothesis or an earlier lemma
(assert (forall ((b2_0 Position.0)) (=> (in.Position.0 b2_0) (<= (* 2.0 (to_real (number.1 b2_0))) sum.2))))
; a hypothesis or an earlier lemma
(assert (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (admitted.3 b1_0))))
; a hypothesis or an earlier lemma
(assert (and (and (not (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) false))) on_sale.4) (= price.5 0.0)))
; a hypothesis or an earlier lemma
(assert (in.Position.0 x.6))
; the goal, denied
(assert (not (= (to_real (quantity.7 x.6)) (* 2.0 (to_real (number.1 x.6))))))
; an instance of prefers
(assert (forall ((b2_0 Position.0)) (=> (in.Position.0 b2_0) (or (not (and (admitted.3 b2_0) (and (<= 0.0 (* 2.0 (to_real (number.1 x.6)))) (<= (* 2.0 (to_real (number.1 x.6))) sum.2) (or on_sale.4 (= (* 2.0 (to_real (number.1 x.6))) 0.0))))) (<= (+ (ite (= (* 2.0 (to_real (number.1 b2_0))) (* 2.0 (to_real (number.1 x.6)))) (* 2.0 (to_real (number.1 b2_0))) 0.0) (* (- 1.0) (* 2.0 (ite (or (= (to_real (number.1 x.6)) 0.0) (= price.5 0.0)) 0.0 (+ (half (to_real (number.1 x.6)) price.5) (half price.5 (to_real (number.1 x.6)))))))) (+ (ite (= (* 2.0 (to_real (number.1 b2_0))) (to_real (quantity.7 b2_0))) (* 2.0 (to_real (number.1 b2_0))) 0.0) (* (- 1.0) (ite (or (= (to_real (quantity.7 b2_0)) 0.0) (= price.5 0.0)) 0.0 (+ (half (to_real (quantity.7 b2_0)) price.5) (half price.5 (to_real (quantity.7 b2_0))))))))))))
(check-sat)
