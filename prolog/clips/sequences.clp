;;; ---- Runtime: sequences ---------------------------------------------------------------------------
;;; A depth-first search from each first span. It is made again only if something changes within the time
;;; that it looked at. An attempt is named by all that its future depends on, so none is made twice.

(defglobal
  ?*out* = nil  ?*rows* = nil  ?*shortest* = 0  ?*longest* = 0  ?*now* = 0
  ?*absences* = FALSE ; whether the sequence in hand has any
  ?*horizon* = 0)     ; nothing that starts later has a bearing on the search in hand

(deffunction look-to (?time) (bind ?*horizon* (max ?*horizon* ?time)))

(defclass ATTEMPT "The step has been taken count times, last of all."
  (is-a USER) (pattern-match non-reactive)
  (slot parent) (slot step) (slot count) (slot last) (slot start) (slot end)
  (multislot ties)       ; the spans taken that start with the last, or hold an instant no earlier
  (multislot memory)     ; the number and the last span of each step that a later one tests against
  (multislot gap) (slot entry) (slot limit) (slot row))

(deffunction attempt "A new attempt, or FALSE." (?parent ?step ?count ?last ?start ?end ?ties ?memory)
  (bind ?name (sym-cat (if (eq ?step nil) then done else (send ?step get-number)) / ?count / ?end /
                       (if (= ?*longest* ?*far*) then any else ?start) (ids ?last) (ids ?ties) "+"))
  (foreach ?x ?memory (bind ?name (sym-cat ?name (if (numberp ?x) then ?x else (ids ?x)) -)))
  (if (and (<= (- ?end ?start) ?*longest*) (not (instance-existp ?name))) then
    (instance-address (make-instance ?name of ATTEMPT (parent ?parent) (step ?step) (count ?count) (last ?last)
                                     (start ?start) (end ?end) (ties ?ties) (memory ?memory)))))

(deffunction earlier-row (?a ?b)
  (if (<> (start-of ?a) (start-of ?b)) then (return (< (start-of ?a) (start-of ?b))))
  (if (<> (end-of ?a) (end-of ?b)) then (< (end-of ?a) (end-of ?b)) else (< (send ?a get-row) (send ?b get-row))))

(deffunction row-after "Or nil." (?span)
  (bind ?entry (starting ?*rows* (edge ?span (if (is-row ?span) then start else end))))
  (while (neq ?entry nil)
    (bind ?row (send ?entry get-span))
    (if (and (is-row ?row) (if (is-row ?span) then (earlier-row ?span ?row) else (> (end-of ?row) (end-of ?span)))) then
      (return ?row))
    (bind ?entry (send ?entry get-next)))
  nil)

(defmessage-handler ATTEMPT init after ()
  (if (or (eq ?self:step nil) (eq (send ?self:step get-takes) nil)
          (>= ?self:count (upper (nth$ 2 (send ?self:step get-times))))) then (return))
  (bind ?self:gap (send ?self:step (if (> ?self:count 0) then get-apart else get-gap)))
  (bind ?origin (edge ?self:last (if (member$ from-start ?self:gap) then start else end)))
  (bind ?self:limit (min (+ ?origin (upper (nth$ 2 ?self:gap))) (+ ?self:start ?*longest*)))
  (if (and (member$ next ?self:gap) (neq (bind ?self:row (row-after ?self:last)) nil)) then
    (bind ?self:limit (min ?self:limit (start-of ?self:row))))
  (bind ?self:entry (starting (send ?self:step get-takes) (max (start-of ?self:last) (+ ?origin (lower (nth$ 1 ?self:gap)))))))

(defmessage-handler ATTEMPT is-next (?span)
  (if (is-row ?span)
   then (and (or (not (is-row ?self:last)) (earlier-row ?self:last ?span))
             (or (eq ?self:row nil) (not (earlier-row ?self:row ?span))))
   else TRUE))

(defmessage-handler ATTEMPT agrees
  "Each test is a label or any, an attribute, an operator, and the earlier step (0 for the last), attribute, factor and offset."
  (?span ?tests)
  (while (> (length$ ?tests) 0)
    (bind ?then (if (= (nth$ 4 ?tests) 0) then ?self:last else (lookup (nth$ 4 ?tests) ?self:memory)))
    (if (and ?then (member$ (nth$ 1 ?tests) (create$ any (send ?span get-label)))) then
      (bind ?value (attribute ?then (nth$ 5 ?tests)))
      (if (or (<> (nth$ 6 ?tests) 1) (<> (nth$ 7 ?tests) 0)) then
        (bind ?value (if (numberp ?value) then (+ (* ?value (nth$ 6 ?tests)) (nth$ 7 ?tests)) else nil)))
      (if (not (compare (attribute ?span (nth$ 2 ?tests)) (nth$ 3 ?tests) ?value)) then (return FALSE)))
    (bind ?tests (subseq$ ?tests 8 (length$ ?tests))))
  TRUE)

(deffunction found-later "Of two spans of one name." (?a ?b)
  (if (neq (send ?a get-row) nil) then (return (> (send ?a get-row) (send ?b get-row))))
  (and (neq (send ?a get-level) derived)
       (if (= (start-of ?a) (start-of ?b)) then (> (send ?a get-id) (send ?b get-id)) else (> (start-of ?a) (start-of ?b)))))

(deffunction excused "Whether spans hold, at any depth, this instant or its like from later in the input." (?instant ?spans)
  (foreach ?span ?spans
    (if (and (>= (send ?span get-instant) (start-of ?instant))
             (or (and (= (start-of ?span) (end-of ?span) (start-of ?instant))
                      (eq (send ?span get-label) (send ?instant get-label))
                      (not (found-later (root-of ?instant) (root-of ?span))))
                 (excused ?instant (send ?span get-parts)))) then (return TRUE)))
  FALSE)

(defmessage-handler ATTEMPT broken "Whether what the step forbids lies between two times." (?from ?to)
  (if (or (<= ?to ?from) (eq (bind ?stream (send ?self:step get-without)) nil)) then (return FALSE))
  (bind ?entry (send ?stream linked-before ?to))
  (while (not (is-head (bind ?entry (reaching ?entry ?from))))
    (bind ?span (send ?entry get-span))
    (if (and (or (> (end-of ?span) ?from) (and (= (start-of ?span) ?from) (not (excused ?span ?self:ties))))
             (send ?self agrees ?span (send ?self:step get-without-tests))) then (return TRUE))
    (bind ?entry (send ?entry get-previous)))
  FALSE)

(deffunction remembering (?step ?span ?memory)
  (if (not (send ?step get-remembered)) then (return ?memory))
  (bind ?number (send ?step get-number))
  (create$ ?number ?span (if (eq (nth$ 1 ?memory) ?number) then (rest$ (rest$ ?memory)) else ?memory)))

(defmessage-handler ATTEMPT take (?span)
  (if (or (used ?span ?*out*) (member$ ?span ?self:ties)
          (and (member$ next ?self:gap) (not (send ?self is-next ?span)))
          (not (send ?self agrees ?span (send ?self:step get-tests)))) then (return FALSE))
  (bind ?times (send ?self:step get-times))
  (bind ?count (+ ?self:count 1))
  (if (eq (nth$ 2 ?times) open) then (bind ?count (min ?count (max 1 (nth$ 1 ?times)))))
  (bind ?ties (create$))
  (bind ?place 1)
  (foreach ?tie ?self:ties
    (if (or (= (start-of ?tie) (start-of ?span)) (and ?*absences* (>= (send ?tie get-instant) (start-of ?span)))) then
      (bind ?ties ?ties ?tie)
      (if (< (send ?tie get-id) (send ?span get-id)) then (bind ?place (+ ?place 1)))))
  (attempt ?self ?self:step ?count ?span ?self:start (max ?self:end (end-of ?span))
           (insert$ ?ties ?place ?span) (remembering ?self:step ?span ?self:memory)))

(defmessage-handler ATTEMPT stays-silent "The absence after the last step." ()
  (look-to (bind ?until (+ ?self:end (round (send ?self:step get-for)))))
  (and (or (not (send ?self:step get-in-full)) (<= ?until ?*now*)) (not (send ?self broken ?self:end ?until))))

(defmessage-handler ATTEMPT advance "Take one more span, else go on to the next step, else go back." ()
  (if (eq ?self:step nil) then (return ?self:parent))
  (while (neq ?self:limit nil)
    (if (or (eq ?self:entry nil) (> (bind ?start (start-of ?self:entry)) ?self:limit)) then
      (look-to ?self:limit)
      (break))
    (look-to ?start)
    (if (send ?self broken (end-of ?self:last) ?start) then (break))
    (bind ?taken (send ?self take (send ?self:entry get-span)))
    (bind ?self:entry (send ?self:entry get-next))
    (if ?taken then (return ?taken)))
  (bind ?self:limit nil)
  (bind ?passed (if (eq (send ?self:step get-takes) nil) then (send ?self stays-silent)
                 else (>= ?self:count (nth$ 1 (send ?self:step get-times)))))
  (if ?passed then
    (bind ?passed (attempt ?self (send ?self:step get-following) 0 ?self:last ?self:start ?self:end ?self:ties ?self:memory)))
  (if ?passed then ?passed else ?self:parent))

(deffunction search "Write the match that begins with a span at a step, if there is one." (?step ?first)
  (bind ?attempt (attempt FALSE ?step 1 ?first (start-of ?first) (end-of ?first) (create$ ?first)
                          (remembering ?step ?first (create$))))
  (while (and ?attempt (or (neq (send ?attempt get-step) nil) (< (- (end-of ?attempt) (start-of ?attempt)) ?*shortest*)))
    (bind ?attempt (send ?attempt advance)))
  (if (not ?attempt) then (return))
  (bind ?parts (create$))
  (bind ?link ?attempt)
  (while ?link
    (if (> (send ?link get-count) 0) then
      (use (send ?link get-last) ?*out*)
      (bind ?parts (send ?link get-last) ?parts))
    (bind ?link (send ?link get-parent)))
  (write ?*out* (new-match ?*out* sequence (start-of ?attempt) (end-of ?attempt) ?parts)))

(deffunction is-hopeless "Whether a step that may wait without limit has nothing to take from a time on." (?step ?time)
  (and (neq ?step nil)
       (or (and (eq (nth$ 2 (send ?step get-gap)) open) (= ?*longest* ?*far*) (> (nth$ 1 (send ?step get-times)) 0)
                (neq (send ?step get-takes) nil) (< (start-of (send (send ?step get-takes) get-last)) ?time))
           (is-hopeless (send ?step get-following) ?time))))

(deffunction search-from "From each first span, by start and then by step." (?time ?tried ?steps)
  (while TRUE
    (if (is-hopeless (send (nth$ 1 ?steps) get-following) ?time) then (return (write-times ?tried ?time ?*late*)))
    (bind ?start ?*late*)
    (foreach ?step ?steps
      (if (neq (bind ?entry (starting (send ?step get-takes) ?time)) nil) then (bind ?start (min ?start (start-of ?entry)))))
    (if (= ?start ?*late*) then (return))
    (bind ?*horizon* ?start)
    (foreach ?step ?steps
      (bind ?entry (starting (send ?step get-takes) ?start))
      (while (and (neq ?entry nil) (= (start-of ?entry) ?start))
        (if (not (used (send ?entry get-span) ?*out*)) then (search ?step (send ?entry get-span)))
        (bind ?entry (send ?entry get-next))))
    (write-times ?tried ?start ?*horizon*)
    (bind ?time (+ ?start 1))))

(deffunction match-sequence "Rows are needed only if a step must be the next." (?lasting ?rows $?given)
  (bind ?steps (create$ ?given))    ; CLIPS 6.4 may free a wildcard parameter that is read within a loop over it
  (bind ?*out* (rule-stream))
  (bind ?tried (own-stream))    ; from each first start to the horizon of its searches
  (bind ?*rows* ?rows)
  (bind ?*shortest* (lower (nth$ 1 ?lasting)))
  (bind ?*longest* (upper (nth$ 2 ?lasting)))
  (bind ?*absences* (bind ?required (bind ?clock FALSE)))
  (bind ?firsts (create$))
  (bind ?time ?*late*)
  (bind ?ahead (if (eq ?rows nil) then ?*late* else (changed ?rows)))    ; the earliest change to what searches look at
  (foreach ?step ?steps
    (send ?step put-number ?step-index)
    (send ?step put-following (nth$ (+ ?step-index 1) ?steps))
    (if (neq (bind ?takes (send ?step get-takes)) nil) then
      (if (not ?required) then (bind ?firsts ?firsts ?step) (bind ?time (min ?time (changed ?takes))))
      (if (or (> ?step-index 1) (neq (nth$ 2 (send ?step get-times)) 1)) then (bind ?ahead (min ?ahead (changed ?takes))))
      (bind ?required (or ?required (> (nth$ 1 (send ?step get-times)) 0))))
    (if (neq (send ?step get-without) nil) then
      (bind ?*absences* TRUE)
      (bind ?ahead (min ?ahead (changed (send ?step get-without)))))
    (if (send ?step get-in-full) then
      (bind ?*now* (now (bind ?clock (clock))))
      (bind ?ahead (min ?ahead (differs ?clock)))))
  (if (< ?ahead ?*late*) then (bind ?time (min ?time (restart ?tried ?ahead))))
  (if (< ?time ?*late*) then
    (take-back ?*out* ?time)
    (reopen ?tried ?time)
    (search-from ?time ?tried ?firsts)
    (close-off ?*out*)
    (close-off ?tried))
  (if (and ?clock (> (reach ?tried ?*late*) ?*now*)) then (bind ?*waiting* TRUE))
  (unmake-instance (expand$ (create$ (find-all-instances ((?a ATTEMPT)) TRUE) ?steps))))
