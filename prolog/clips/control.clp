;;; ---- Runtime: the states of samples ---------------------------------------------------------------

(defrule first-that-holds
  (declare (salience -10))
  (logical
    (holds (recording ?recording) (time ?time) (aspect ?aspect) (name "tacets"))
    (holds (recording ?recording) (time ?time) (aspect ?aspect) (name ?name) (rank ?rank))
    (not (holds (recording ?recording) (time ?time) (aspect ?aspect) (rank ?other&:(< ?other ?rank)))))
  =>
  (assert (state (recording ?recording) (time ?time) (aspect ?aspect) (name ?name))))

;;; ---- Runtime: taking in what has changed ----------------------------------------------------------

(defglobal
  ?*tacets* = unused  ; or given, or derived if they are the silences of a table that has none
  ?*given-tacets* = 0
  ?*all-rows* = FALSE) ; whether some rule looks at rows whatever their label

(defrule notice-interval "The fact that it asserts goes when the interval is modified or retracted."
  (logical ?fact <- (interval (recording ?recording) (name ?name) (start ?start) (end ?end)
                              (channel ?channel) (attributes $?attributes)))
  (not (rule (name ?name) (level ~succession)))
  =>
  (if (< ?end ?start) then
    (printout stderr "The interval " ?name " at " ?start " ends before it starts, and is left out." crlf)
   else (assert (tcon-present (serial) (fact-index ?fact) ?recording ?name ?channel
                              (round (* ?start 1e6)) (round (* ?end 1e6)) ?attributes))))

(defrule make-row
  (tcon-present ?id ?row ?recording ?name ?channel ?start ?end $?attributes)
  =>
  (send (bind ?*recording* (the RECORDING (key (str-cat recording- ?recording ".")))) put-label ?recording)
  (bind ?span (instance-address (make-instance of SPAN (id ?id) (label ?name) (level succession) (row ?row)
                                               (channel ?channel) (start ?start) (end ?end) (attributes ?attributes))))
  (assert (tcon-noticed ?id ?span) (tcon-stale)))

(defrule notice-retraction
  ?noticed <- (tcon-noticed ?id ?span)
  (not (tcon-present ?id $?))
  =>
  (retract ?noticed)
  (send ?span put-level (if (= (send ?span get-holders) 0) then withdrawn else succession))
  (assert (tcon-gone ?span) (tcon-stale)))

(deffunction count-row "Keep track of where labels occur, for the tacets." (?name ?channel ?change)
  (if (not (member$ ?channel (send ?*recording* get-channels))) then
    (send ?*recording* put-channels (send ?*recording* get-channels) ?channel))
  (bind ?census (census ?name ?channel))
  (bind ?before (send ?census get-count))
  (if (= 0 (min ?before (send ?census put-count (+ ?before ?change)))) then (send ?*recording* put-reshaped ?*pass*))
  (if (eq ?name "tacets") then (bind ?*given-tacets* (+ ?*given-tacets* ?change))))

(deffunction file-row "Add a row to its streams, or with a change of -1 drop it." (?span ?change)
  (bind ?*recording* (send ?span get-recording))
  (bind ?name (send ?span get-label))
  (bind ?streams (create$ (named (if (and (eq ?name "tacets") (eq ?*tacets* derived)) then given else ?name))))
  (if ?*all-rows* then (bind ?streams ?streams (named rows)))
  (if (neq ?*tacets* unused) then (count-row ?name (send ?span get-channel) ?change))
  (if (eq ?*tacets* derived) then (bind ?streams ?streams (named (sym-cat on- (send ?span get-channel)))))
  (foreach ?stream ?streams
    (if (> ?change 0) then (send ?stream add ?span (start-of ?span) (end-of ?span) (send ?span get-row))
     else (send ?stream drop (entry-of ?stream ?span))))
  (assert (tcon-changed ?*recording*)))

(deffunction retract-all "In one call: within a loop, CLIPS would look through its garbage at every step." (?facts)
  (if (> (length$ ?facts) 0) then (retract (expand$ ?facts))))

(deffunction span-in (?fact) (nth$ 1 (fact-slot-value ?fact implied)))

(deffunction starts-later (?a ?b) (> (start-of (fact-slot-value ?a span)) (start-of (fact-slot-value ?b span))))

(defrule begin-pass
  (declare (salience -30))
  ?stale <- (tcon-stale)
  (tcon-tacets ?tacets)
  (tcon-all-rows ?all-rows)
  (tcon-span $?stated)
  =>
  (retract ?stale)
  (bind ?*pass* (+ ?*pass* 1))
  (bind ?*tacets* ?tacets)
  (bind ?*all-rows* ?all-rows)
  (bind ?*stated* ?stated)
  (bind ?had-tacets (> ?*given-tacets* 0))
  (foreach ?fact (bind ?gone (find-all-facts ((?g tcon-gone)) TRUE))
    (bind ?span (span-in ?fact))
    (if (eq (send ?span get-level) withdrawn) then (assert (tcon-released ?span)) else (file-row ?span -1)))
  (retract-all ?gone)
  (foreach ?new (sort tcon-starts-later (find-all-facts ((?n tcon-new)) (neq (send ?n:span get-level) withdrawn)))
    (file-row (fact-slot-value ?new span) 1))
  (if (neq ?had-tacets (> ?*given-tacets* 0)) then
    (do-for-all-instances ((?r RECORDING)) TRUE (send ?r put-reshaped ?*pass*) (assert (tcon-changed (instance-address ?r)))))
  (assert (tcon-passing)))

;;; ---- Runtime: one recording at a time, and in it one rule at a time -------------------------------

(deffunction silences "Where a channel has no row between the recording's first and last time." (?channel ?time)
  (bind ?out (named (sym-cat silent- ?channel)))
  (bind ?rows (named (sym-cat on- ?channel)))
  (reopen ?out (bind ?time (restart ?out ?time)))
  (if (or (> ?*given-tacets* 0) (is-head (send ?rows get-last))) then (return (close-off ?out)))
  (bind ?reach (max (send ?*recording* get-start) (reach ?rows ?time)))
  (bind ?entry (starting ?rows ?time))
  (while TRUE
    (bind ?until (if (eq ?entry nil) then (reach (named rows) ?*late*) else (start-of ?entry)))
    (if (< ?reach ?until) then
      (bind ?name (sym-cat (send ?out get-id) / ?reach / ?until))
      (if (not (instance-existp ?name)) then
        (make-instance ?name of SPAN (label "tacets") (level succession) (channel ?channel) (start ?reach) (end ?until)))
      (write ?out (instance-address ?name)))
    (if (eq ?entry nil) then (break))
    (bind ?reach (max ?reach (end-of ?entry)))
    (bind ?entry (send ?entry get-next)))
  (close-off ?out))

(deffunction derive-tacets ()
  (bind ?time (changed (named rows)))
  (bind ?time (if (= (send ?*recording* get-reshaped) ?*pass*) then ?*early* else (min ?time (reach (named rows) ?time))))
  (bind ?streams (create$ (named given)))
  (foreach ?channel (send ?*recording* get-channels) (bind ?streams ?streams (silences ?channel ?time)))
  (merge (named "tacets") (changed ?streams) TRUE ?streams))

(defrule open-recording
  (declare (salience -22))
  ?changed <- (tcon-changed ?recording)
  (tcon-plan $?turns)
  =>
  (retract ?changed)
  (bind ?*recording* ?recording)
  (bind ?start (send ?recording get-start))
  (if (or (eq ?start nil) (<= (changed (named rows)) ?start)) then
    (bind ?first (starting (named rows) ?*early*))
    (send ?recording put-start (if (eq ?first nil) then nil else (start-of ?first))))
  (if (eq ?*tacets* derived) then (derive-tacets))
  (assert (tcon-to-do ?turns)))

(defrule next-turn
  (declare (salience -20))
  ?to-do <- (tcon-to-do $?turns)
  =>
  (retract ?to-do)
  (if (> (length$ ?turns) 0) then
    (bind ?*rule* (nth$ 2 ?turns))
    (bind ?*place* (sym-cat (send ?*recording* get-id) @ (length$ ?turns)))
    (bind ?*owned* 0)
    (assert (tcon-to-do (subseq$ ?turns 3 (length$ ?turns))) (tcon-turn (nth$ 1 ?turns) ?*rule*))))

(defrule end-turn
  (declare (salience -15))
  ?turn <- (tcon-turn rule ?)
  =>
  (retract ?turn))

;;; ---- Runtime: from spans to match facts -----------------------------------------------------------

(defclass SPARE "A match fact whose span has gone. Unless a new span takes it over, it is retracted."
  (is-a USER) (pattern-match non-reactive) (slot value))

(defclass FORERUNNER "The same, under a name that leaves out its end." (is-a USER) (pattern-match non-reactive) (slot value))

(deffunction match-of "Or FALSE, also if a rule of the user's has retracted it." (?span)
  (if (and (neq (bind ?match (send ?span get-match)) nil) (fact-existp ?match)) then ?match))

(deffunction spare (?match) (symbol-to-instance-name (sym-cat spare- (fact-index ?match))))

(deffunction forerunner (?span)
  (key (str-cat grown- (send (send ?span get-recording) get-id) / (start-of ?span) / (send ?span get-label) /
                (implode$ (send ?span get-attributes)) (send ?span get-channel) ".")))

(deffunction publish "A match that stands from an earlier run is kept, and one that has only grown is modified."
  (?span ?newest)
  (bind ?variables (send ?span get-variables))
  (bind ?attributes (create$))
  (foreach ?value ?variables
    (if (numberp ?value) then (bind ?attributes ?attributes (nth$ (- ?value-index 1) ?variables) ?value)))
  (bind ?attributes ?attributes (send ?span get-attributes))
  (bind ?parts (create$))
  (foreach ?part (send ?span get-parts)
    (if (bind ?match (match-of (root-of ?part))) then (bind ?parts ?parts ?match)))
  (bind ?end (/ (end-of ?span) 1e6))
  (if (and (eq (send ?span get-row) nil) (instance-existp (bind ?name (forerunner ?span)))
           (fact-existp (bind ?match (send ?name get-value))) (instance-existp (spare ?match))
           (eq (fact-slot-value ?match parts) ?parts) (eq (fact-slot-value ?match attributes) ?attributes)
           (bind ?index (fact-index ?match))
           (= ?index (fact-index (bind ?match (modify ?match (end ?end)))))) then
    (unmake-instance (spare ?match))
    (return ?match))
  (bind ?copy 0)
  (while TRUE
    (bind ?match (assert (match (recording (send (send ?span get-recording) get-label)) (level (send ?span get-level))
                                (name (send ?span get-label)) (start (/ (start-of ?span) 1e6)) (end ?end)
                                (attributes ?attributes) (parts ?parts) (copy (bind ?copy (+ ?copy 1))))))
    (if (> (fact-index ?match) ?newest) then (return ?match))
    (if (instance-existp (spare ?match)) then (unmake-instance (spare ?match)) (return ?match))))

(defrule end-pass
  (declare (salience -25))
  ?passing <- (tcon-passing)
  =>
  (bind ?released (find-all-facts ((?r tcon-released)) TRUE))
  (foreach ?fact ?released
    (if (and (= (send (bind ?span (span-in ?fact)) get-holders) 0) (bind ?match (match-of ?span))) then
      (make-instance (spare ?match) of SPARE (value ?match))
      (if (eq (send ?span get-row) nil) then (make-instance (forerunner ?span) of FORERUNNER (value ?match)))))
  (bind ?newest (fact-index (bind ?mark (assert (tcon-publishing)))))
  (foreach ?new (bind ?all-new (find-all-facts ((?n tcon-new)) TRUE))
    (if (> (send (bind ?span (fact-slot-value ?new span)) get-holders) 0) then
      (bind ?newest (max ?newest (fact-index (send ?span put-match (publish ?span ?newest)))))))
  (bind ?dead (create$ (find-all-instances ((?i SPARE FORERUNNER)) TRUE)))
  (bind ?facts (create$))
  (do-for-all-instances ((?s SPARE)) TRUE (bind ?facts ?facts ?s:value))
  (foreach ?fact ?released (if (= (send (bind ?span (span-in ?fact)) get-holders) 0) then (bind ?dead ?dead ?span)))
  (retract-all (create$ ?facts ?all-new ?released ?mark ?passing))
  (if (> (length$ ?dead) 0) then (unmake-instance (expand$ ?dead))))
