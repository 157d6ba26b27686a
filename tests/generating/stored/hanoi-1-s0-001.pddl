(define (problem hanoi-1-s0-001)
  (:domain hanoi)
  (:objects
    disk1 - disk
    peg1 peg2 peg3 - peg)
  (:init
    (fits disk1 peg1)
    (fits disk1 peg2)
    (fits disk1 peg3)
    (on disk1 peg1)
    (clear disk1)
    (clear peg2)
    (clear peg3))
  (:goal (and
    (on disk1 peg3))))
