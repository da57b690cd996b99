(set-logic AUFLIRA)
(declare-fun on_sale.0 () Bool)
(declare-fun price.1 () Real)
(declare-sort Position.2 0)
(declare-fun in.Position.2 (Position.2) Bool)
(declare-fun quantity.3 (Position.2) Int)
(declare-fun admitted.4 (Position.2) Bool)
(declare-fun sum.5 () Real) ; (sum ((#0 Position.2)) (quantity.3 #0))
(declare-fun sum.7 () Real) ; (sum ((#0 Position.2)) (number.6 #0))
(declare-fun number.6 (Position.2) Int)
(declare-fun half (Real Real) Real)
(declare-fun x.8 () Position.2)
; a hypothesis or an earlier lemma
(assert (and (or (not on_sale.0) (<= 0.0 price.1)) (forall ((b1_0 Position.2)) (=> (in.Position.2 b1_0) (and (<= 0.0 (to_real (quantity.3 b1_0))) (or (= (to_real (quantity.3 b1_0)) 0.0) (and (admitted.4 b1_0) on_sale.0))))) (<= sum.5 sum.7)))
; a hypothesis or an earlier lemma
(assert (forall ((b1_0 Position.2)) (=> (in.Position.2 b1_0) (or (not (admitted.4 b1_0)) (<= 0.0 (+ (ite (= (* 2.0 (to_real (number.6 b1_0))) (to_real (quantity.3 b1_0))) (* 2.0 (to_real (number.6 b1_0))) 0.0) (* (- 1.0) (ite (or (= (to_real (quantity.3 b1_0)) 0.0) (= price.1 0.0)) 0.0 (+ (half (to_real (quantity.3 b1_0)) price.1) (half price.1 (to_real (quantity.3 b1_0))))))))))))
; a hypothesis or an earlier lemma
(assert (forall ((b1_0 Position.2)) (=> (in.Position.2 b1_0) (admitted.4 b1_0))))
; a hypothesis or an earlier lemma
(assert (not (and (and (not (forall ((b1_0 Position.2)) (=> (in.Position.2 b1_0) false))) on_sale.0) (= price.1 0.0))))
; a hypothesis or an earlier lemma
(assert (in.Position.2 x.8))
; the goal, denied
(assert (not (= (to_real (quantity.3 x.8)) (ite (not (<= (to_real (quantity.3 x.8)) 0.0)) (* 2.0 (to_real (number.6 x.8))) 0.0))))
; an instance of signs
(assert (and (or (not (and (<= 0.0 (to_real (quantity.3 x.8))) (<= 0.0 price.1))) (<= 0.0 (ite (or (= (to_real (quantity.3 x.8)) 0.0) (= price.1 0.0)) 0.0 (+ (half (to_real (quantity.3 x.8)) price.1) (half price.1 (to_real (quantity.3 x.8))))))) (or (not (and (not (<= (to_real (quantity.3 x.8)) 0.0)) (not (<= price.1 0.0)))) (not (<= (ite (or (= (to_real (quantity.3 x.8)) 0.0) (= price.1 0.0)) 0.0 (+ (half (to_real (quantity.3 x.8)) price.1) (half price.1 (to_real (quantity.3 x.8))))) 0.0))) (or (not (or (= (to_real (quantity.3 x.8)) 0.0) (= price.1 0.0))) (= (ite (or (= (to_real (quantity.3 x.8)) 0.0) (= price.1 0.0)) 0.0 (+ (half (to_real (quantity.3 x.8)) price.1) (half price.1 (to_real (quantity.3 x.8))))) 0.0))))
(check-sat)
