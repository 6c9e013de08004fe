;;; ---- Runtime: events, states and temporal patterns ------------------------------------------------

(deffunction rule-stream "Where the matches of the rule in hand go." ()
  (if (eq ?*binding* nil) then (return (named ?*rule*)))
  (send (bind ?out (own-stream)) put-mirror (named ?*rule*))
  ?out)

(deffunction write-event "Stretches keeps it even if its length is out of bounds, for it may yet change."
  (?out ?stretches ?lasting ?start ?end ?streams)
  (if (eq ?start nil) then (return))
  (write-times ?stretches ?start ?end)
  (if (within (- ?end ?start) ?lasting) then
    (bind ?parts (create$))
    (foreach ?stream ?streams
      (foreach ?span (spans ?stream (+ ?start 1) ?end)
        (if (< (start-of ?span) (end-of ?span)) then (bind ?parts ?parts ?span))))
    (write ?out (new-match ?out event ?start ?end ?parts))))

(deffunction match-event "The parts advance together; from and to are the match that is growing."
  (?lasting ?synchrony ?interruption $?parts)
  (bind ?out (rule-stream))
  (bind ?stretches (own-stream))
  (bind ?overlaps (own-stream))    ; where all parts hold, in step or not
  (if (= (bind ?time (changed ?parts)) ?*late*) then (return))
  (bind ?slack (if (eq ?synchrony open) then 0 else (round ?synchrony)))
  (bind ?time (restart ?stretches (- (restart ?overlaps (- ?time ?slack)) (round ?interruption))))
  (foreach ?stream (create$ ?out ?stretches ?overlaps) (reopen ?stream ?time))
  (bind ?walkers (create$))
  (bind ?more TRUE)
  (foreach ?part ?parts
    (bind ?walkers ?walkers (bind ?walker (walker ?part (- ?time ?slack) ?*late*)))
    (if (eq (start-of ?walker) nil) then (bind ?more FALSE)))
  (bind ?from (bind ?to nil))
  (while ?more
    (bind ?ending (nth$ 1 ?walkers))
    (bind ?start (bind ?earliest (start-of ?ending)))
    (bind ?end (bind ?latest (end-of ?ending)))
    (foreach ?walker ?walkers
      (bind ?start (max ?start (start-of ?walker)))
      (bind ?earliest (min ?earliest (start-of ?walker)))
      (bind ?latest (max ?latest (end-of ?walker)))
      (if (< (end-of ?walker) ?end) then (bind ?ending ?walker) (bind ?end (end-of ?walker))))
    (if (and (<= ?time ?start) (< ?start ?end)) then
      (if (neq ?synchrony open) then (write-times ?overlaps ?start ?end))
      (if (or (eq ?synchrony open) (<= (max (- ?start ?earliest) (- ?latest ?end)) ?slack)) then
        (if (or (eq ?from nil) (> (- ?start ?to) (round ?interruption))) then
          (write-event ?out ?stretches ?lasting ?from ?to ?parts)
          (bind ?from ?start))
        (bind ?to ?end)))
    (bind ?more (send ?ending advance)))
  (write-event ?out ?stretches ?lasting ?from ?to ?parts)
  (unmake-instance (expand$ ?walkers))
  (foreach ?stream (create$ ?out ?stretches ?overlaps) (close-off ?stream)))

(deffunction next-switch "The first span from a time on with which none of the opposite starts, or nil."
  (?stream ?opposite ?time)
  (while (neq (bind ?entry (starting ?stream ?time)) nil)
    (bind ?time (+ (start-of ?entry) 1))
    (if (< (start-of (send ?opposite before ?time)) (start-of ?entry)) then (return (send ?entry get-span))))
  nil)

(deffunction match-state (?lasting ?interruption ?on ?off)
  (bind ?out (rule-stream))
  (bind ?stretches (own-stream))    ; one that is still on has no end here
  (bind ?clock (clock))
  (if (< (bind ?time (min (changed ?on ?off) (differs ?clock))) ?*late*) then
    (bind ?time (restart ?stretches (- ?time (round ?interruption))))
    (reopen ?out ?time)
    (reopen ?stretches ?time)
    (bind ?ons (bind ?offs (create$)))
    (bind ?switch (next-switch ?on ?off ?time))
    (while (neq ?switch nil)
      (bind ?ons ?ons ?switch)
      (if (eq (bind ?switch (next-switch ?off ?on (start-of ?switch))) nil)
       then (bind ?end (max (now ?clock) (start-of (nth$ (length$ ?ons) ?ons))))
       else (bind ?offs ?offs ?switch)
            (bind ?switch (next-switch ?on ?off (bind ?end (start-of ?switch)))))
      (if (or (eq ?switch nil) (> (- (start-of ?switch) ?end) (round ?interruption))) then
        (bind ?start (start-of (nth$ 1 ?ons)))
        (write-times ?stretches ?start (if (> (length$ ?ons) (length$ ?offs)) then ?*late* else ?end))
        (if (within (- ?end ?start) ?lasting) then (write ?out (new-match ?out event ?start ?end ?ons ?offs)))
        (bind ?ons (bind ?offs (create$)))))
    (close-off ?out)
    (close-off ?stretches))
  (if (= (reach ?stretches ?*late*) ?*late*) then (bind ?*waiting* TRUE)))

(deffunction steps-of (?span)
  (switch (send ?span get-level)
    (case pattern then (steps-of (nth$ 1 (send ?span get-parts))))
    (case sequence then (send ?span get-parts))
    (default (create$ ?span))))

(deffunction take-back "Reopen a rule's matches, and free what they used." (?out ?time)
  (bind ?entry (send (reopen ?out ?time) get-next))
  (while (neq ?entry nil)
    (foreach ?step (steps-of (send ?entry get-span)) (free ?step ?out))
    (bind ?entry (send ?entry get-next))))

(deffunction any-used (?spans ?stream)
  (foreach ?span ?spans (if (used ?span ?stream) then (return TRUE)))
  FALSE)

(deffunction match-pattern "Of those that start together, the longest goes first." (?lasting ?stream)
  (bind ?out (rule-stream))
  (if (= (bind ?time (changed ?stream)) ?*late*) then (return))
  (take-back ?out ?time)
  (bind ?entry (starting ?stream ?time))
  (while (neq ?entry nil)
    (bind ?start (start-of ?entry))
    (bind ?ordered (create$))
    (bind ?end nil)
    (while (and (neq ?entry nil) (= (start-of ?entry) ?start))
      (bind ?place (if (eq (end-of ?entry) ?end) then (+ ?place 1) else 1))
      (bind ?end (end-of ?entry))
      (bind ?ordered (insert$ ?ordered ?place (send ?entry get-span)))
      (bind ?entry (send ?entry get-next)))
    (foreach ?span ?ordered
      (if (and (lasts ?span ?lasting) (not (any-used (steps-of ?span) ?out))) then
        (foreach ?step (steps-of ?span) (use ?step ?out))
        (write ?out (new-match ?out pattern ?start (end-of ?span) ?span)))))
  (close-off ?out))
