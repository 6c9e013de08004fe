;;; ---- Runtime: the states of samples ---------------------------------------------------------------

(defrule first-that-holds
  (declare (salience -10))
  (logical
    (holds (recording ?recording) (time ?time) (aspect ?aspect) (name "tacets"))
    (holds (recording ?recording) (time ?time) (aspect ?aspect) (name ?name) (rank ?rank))
    (not (holds (recording ?recording) (time ?time) (aspect ?aspect) (rank ?other&:(< ?other ?rank)))))
  =>
  (assert (state (recording ?recording) (time ?time) (aspect ?aspect) (name ?name))))

;;; ---- Runtime: one recording at a time, and in it one rule at a time -------------------------------

(defrule notice-interval
  (interval (recording ?recording) (name ?name) (start ?start) (end ?end) (id ?id)
            (channel ?) (attributes $?))
  =>
  (if (< ?end ?start) then
    (printout stderr "The interval " ?name " at " ?start " ends before it starts, and is left out." crlf))
  (assert (tcon-noticed ?id ?recording) (tcon-changed ?recording)))

(defrule notice-retraction
  ?noticed <- (tcon-noticed ?id ?recording)
  (not (interval (id ?id) (recording ?recording)))
  =>
  (retract ?noticed)
  (assert (tcon-changed ?recording)))

(deffunction new-span (?name ?channel ?start ?end $?attributes)
  (assert (span (name ?name) (channel ?channel) (start ?start) (end ?end)
                (length (- ?end ?start)) (attributes ?attributes))))

(deffunction add-tacets "A span wherever a channel is silent between the first and the last time." ()
  (bind ?spans (find-all-facts ((?s span)) TRUE))
  (if (= (length$ ?spans) 0) then (return))
  (bind ?channels (create$))
  (bind ?last (end-of (nth$ 1 ?spans)))
  (foreach ?span ?spans
    (bind ?last (max ?last (end-of ?span)))
    (bind ?channel (fact-slot-value ?span channel))
    (if (not (member$ ?channel ?channels)) then (bind ?channels (create$ ?channels ?channel))))
  (bind ?spans (sort starts-later ?spans))
  (foreach ?channel ?channels
    (bind ?reach (start-of (nth$ 1 ?spans)))
    (foreach ?span ?spans
      (if (eq (fact-slot-value ?span channel) ?channel) then
        (if (< ?reach (start-of ?span)) then (new-span "tacets" ?channel ?reach (start-of ?span)))
        (bind ?reach (max ?reach (end-of ?span)))))
    (if (< ?reach ?last) then (new-span "tacets" ?channel ?reach ?last))))

(defrule open-recording
  (declare (salience -30))
  ?changed <- (tcon-changed ?recording)
  (not (tcon-to-do $?))
  (tcon-plan $?turns)
  (tcon-tacets ?tacets)
  =>
  (retract ?changed)
  (bind ?ruled (create$))
  (do-for-all-facts ((?r rule)) (neq ?r:level succession) (bind ?ruled (create$ ?ruled ?r:name)))
  (do-for-all-facts ((?i interval))
    (and (eq ?i:recording ?recording) (<= ?i:start ?i:end) (not (member$ ?i:name ?ruled)))
    (new-span ?i:name ?i:channel (round (* ?i:start 1e6)) (round (* ?i:end 1e6)) ?i:attributes))
  (if (and (eq ?tacets derived) (not (any-factp ((?i interval)) (eq ?i:name "tacets")))) then (add-tacets))
  (assert (tcon-to-do ?recording ?turns)))

(deffunction retract-all "In one call: within a loop, CLIPS would look through its garbage at every step." (?facts)
  (if (> (length$ ?facts) 0) then (retract (expand$ ?facts))))

(deffunction tidy ()
  (bind ?instances (find-all-instances ((?i ATTEMPT PART SHORTLIST OFFERED USED BALLOT)) TRUE))
  (if (> (length$ ?instances) 0) then (unmake-instance (expand$ ?instances)))
  (retract-all (find-all-facts ((?o offer)) TRUE)))

(defrule next-turn
  (declare (salience -20))
  ?to-do <- (tcon-to-do ?recording ?kind ?name $?rest)
  =>
  (retract ?to-do)
  (tidy)
  (assert (tcon-to-do ?recording ?rest) (tcon-turn ?kind ?name)))

(deffunction publish "A match that stands from an earlier run is kept, so no rule fires on it twice."
  (?recording ?span)
  (bind ?variables (fact-slot-value ?span variables))
  (bind ?present (create$))
  (foreach ?value ?variables
    (if (numberp ?value) then (bind ?present (create$ ?present (nth$ (- ?value-index 1) ?variables) ?value))))
  (bind ?parts (create$))
  (foreach ?part (fact-slot-value ?span parts) (bind ?parts (create$ ?parts (fact-slot-value ?part match))))
  (bind ?copy 0)
  (bind ?match FALSE)
  (while (or (not ?match) (used ?match))
    (bind ?copy (+ ?copy 1))
    (bind ?match
      (assert (match (recording ?recording) (level (fact-slot-value ?span level))
                     (name (fact-slot-value ?span name))
                     (start (/ (start-of ?span) 1e6)) (end (/ (end-of ?span) 1e6))
                     (attributes ?present (fact-slot-value ?span attributes)) (parts ?parts) (copy ?copy)))))
  (use ?match)
  ?match)

(defrule close-recording
  (declare (salience -20))
  ?to-do <- (tcon-to-do ?recording)
  =>
  (retract ?to-do)
  (tidy)
  (bind ?spans (find-all-facts ((?s span)) TRUE))
  (foreach ?span ?spans
    (bind ?match (publish ?recording ?span))
    (modify ?span (match ?match) (parts)))
  (retract-all (create$ ?spans (find-all-facts ((?m match)) (and (eq ?m:recording ?recording) (not (used ?m))))))
  (tidy))
