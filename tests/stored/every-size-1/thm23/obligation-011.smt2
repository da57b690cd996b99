(set-logic AUFLIRA)
(declare-sort Position.0 0)
(declare-fun sum.3 () Real) ; (sum ((#0 Position.0)) (ite (chosen.1 #0) (number.2 #0) 0.0))
(declare-fun target.4 () Int)
; a hypothesis or an earlier lemma
(assert (= sum.3 (to_real target.4)))
; the goal, denied
(assert (not (<= (to_real target.4) sum.3)))
(check-sat)
