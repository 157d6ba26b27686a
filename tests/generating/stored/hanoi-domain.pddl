(define (domain hanoi)
  (:requirements :strips :typing)
  (:types support - object
          disk peg - support)
  (:predicates (on ?d - disk ?s - support) (clear ?s - support) (fits ?d - disk ?s - support))
  (:action move :parameters (?d - disk ?from ?to - support)
    :precondition (and (clear ?d) (clear ?to) (on ?d ?from) (fits ?d ?from) (fits ?d ?to))
    :effect (and (on ?d ?to) (clear ?from) (not (on ?d ?from)) (not (clear ?to)))))
