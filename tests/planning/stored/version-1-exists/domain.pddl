(define (domain cycle) (:predicates (p) (q) (r) (x) (y) (z))
      (:action a :precondition (p) :effect (and (not (q)) (x)))
      (:action b :precondition (q) :effect (and (not (r)) (y)))
      (:action c :precondition (r) :effect (and (not (p)) (z))))