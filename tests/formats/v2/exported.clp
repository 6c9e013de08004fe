;;; A tcon knowledge base for CLIPS 6.4, format 2. Load it, (reset), assert intervals such as
;;;     (interval (name "pause") (start 0) (end 12.5))
;;; then (run), and read the match facts. Below stand the templates, the rules, and then the runtime.

;;; ---- What you assert ------------------------------------------------------------------------------

(deftemplate interval "An input interval, in seconds. Attributes are names and values in turn."
  (slot name (type STRING) (default ?NONE))
  (slot start (type NUMBER) (default ?NONE))
  (slot end (type NUMBER) (default ?NONE))
  (slot recording (type STRING))
  (slot channel (type STRING))
  (multislot attributes (type STRING NUMBER))
  (slot id (default-dynamic (gensym*))))

(deftemplate sample "The value of one feature or channel at one time."
  (slot time (type NUMBER))
  (slot feature (type STRING) (default ?NONE))
  (slot value (type STRING NUMBER) (default ?NONE))
  (slot recording (type STRING)))

;;; ---- What the rules assert ------------------------------------------------------------------------

(deftemplate match "A match, in seconds. Its parts are matches; its attributes hold its fuzzy variables."
  (slot recording (type STRING))
  (slot level (allowed-values succession event sequence pattern))
  (slot name (type STRING))
  (slot start (type NUMBER))
  (slot end (type NUMBER))
  (multislot attributes)
  (multislot parts)
  (slot copy (default 1)))    ; numbers matches that are alike in all else

(deftemplate state "The primitive pattern of an aspect, or its tacet, to which the samples of a time belong."
  (slot recording (type STRING))
  (slot time (type NUMBER))
  (slot aspect (type STRING))
  (slot name (type STRING)))

;;; ---- What describes the knowledge base ------------------------------------------------------------
;;; Lengths of time are microseconds, so 2.5e6 is 2.5 seconds. An end of a pair of bounds may be open.

(deftemplate feature "How tcon computes a feature. CLIPS does not."
  (slot name) (slot label (default "")) (slot source) (multislot operations))

(deftemplate aspect "The filters with which tcon turns states into successions. CLIPS does not."
  (slot name) (slot label (default "")) (slot transient) (slot shortest))

(deftemplate rule "A primitive pattern, event, sequence or temporal pattern."
  (slot name) (slot level) (slot label (default "")) (slot aspect))

(deftemplate fuzzy-variable "An input if it has a measure, else an output."
  (slot name) (slot label (default "")) (slot subject)
  (slot measure) (slot part) (slot otherwise) (multislot range))

(deftemplate fuzzy-set
  (slot variable) (slot name) (slot shape) (multislot parameters))

;;; ---- What the rules work with ---------------------------------------------------------------------

(deftemplate tcon-new "A span that is not yet a match fact." (slot name) (slot span))

(deftemplate holds "A primitive pattern whose conditions are met; the lowest rank of an aspect wins."
  (slot recording) (slot time) (slot aspect) (slot rank) (slot name))

(deftemplate vote "What a fuzzy rule concludes about a span: a set or a number."
  (slot span) (slot rule) (slot value) (slot strength))

(defclass tcon-STEP "A step of a sequence. One that takes nothing is the absence after the last."
  (is-a USER) (pattern-match non-reactive)
  (slot takes) (multislot times (default 1 1))
  (multislot gap (default open open)) (multislot apart)    ; bounds, then perhaps next and from-start
  (slot without) (slot for (default 0)) (slot in-full (default FALSE))
  (multislot tests) (multislot without-tests) (slot remembered (default FALSE))
  (slot number) (slot following))

;;; The rules call these functions, which the runtime below them defines. Most take and give streams.

(deffunction tcon-named (?name))                         (deffunction tcon-anything-but (?rows $?labels))
(deffunction tcon-either ($?streams))                    (deffunction tcon-lasting (?stream ?low ?high))
(deffunction tcon-having (?stream $?tests))              (deffunction tcon-value-of (?name))
(deffunction tcon-related (?stream ?kind ?others ?time)) (deffunction tcon-unrelated (?stream ?kind ?others ?time))
(deffunction tcon-beside (?stream ?aspects ?names))      (deffunction tcon-the-recording ())
(deffunction tcon-moved (?stream ?from ?a ?to ?b))       (deffunction tcon-cut (?stream ?side ?others))
(deffunction tcon-burst (?label ?count ?stream ?time))   (deffunction tcon-quorum (?label ?count $?streams))
(deffunction tcon-tally (?label ?measure ?attribute ?stream ?window $?tests))
(deffunction tcon-bindings (?keys ?pairs ?names))        (deffunction tcon-entered (?binding))
(deffunction tcon-agreeing (?name))                      (deffunction tcon-swapped (?name))
(deffunction tcon-match-event (?lasting ?synchrony ?interruption $?parts))
(deffunction tcon-match-state (?lasting ?interruption ?on ?off))
(deffunction tcon-match-sequence (?lasting ?rows $?steps))
(deffunction tcon-match-pattern (?lasting ?stream))
(deffunction tcon-compare (?x ?operator ?y))             (deffunction tcon-between (?x ?low ?high))
(deffunction tcon-is (?span ?variable ?set))             (deffunction tcon-is-not (?span ?variable ?set))

;;; ---- The rules ----------------------------------------------------------------------------------------

;; # Rules for a CLIPS export of format version 2. They are invented.

;; An event is a 'running' for each 'machine'
;; from 'start' until 'stop'.
(deffacts event:running
  (rule (name "running") (level event)))
(defrule event:running
  (tcon-turn rule "running")
  =>
  (foreach ?binding (tcon-bindings (create$ "machine") FALSE (create$ "start" "stop"))
    (if (tcon-entered ?binding) then
      (tcon-match-state (create$ open open) 0
        (tcon-agreeing "start")
        (tcon-agreeing "stop")))))

;; An event is a 'unguarded' for each 'machine'
;; if 'running' except while 'guard'.
(deffacts event:unguarded
  (rule (name "unguarded") (level event)))
(defrule event:unguarded
  (tcon-turn rule "unguarded")
  =>
  (foreach ?binding (tcon-bindings (create$ "machine") FALSE (create$ "running" "guard"))
    (if (tcon-entered ?binding) then
      (tcon-match-event (create$ open open) open 0
        (tcon-cut (tcon-agreeing "running") outside (tcon-agreeing "guard"))))))

;; A sequence is a 'ignored' for each 'machine'
;; if 'alarm' with 'priority' at least 2
;;    followed by no 'reset' for a full 30 sec.
(deffacts sequence:ignored
  (rule (name "ignored") (level sequence)))
(defrule sequence:ignored
  (tcon-turn rule "ignored")
  =>
  (foreach ?binding (tcon-bindings (create$ "machine") FALSE (create$ "alarm" "reset"))
    (if (tcon-entered ?binding) then
      (tcon-match-sequence (create$ open open) nil
        (make-instance of tcon-STEP (takes (tcon-having (tcon-agreeing "alarm") "priority" >= 2)))
        (make-instance of tcon-STEP (without (tcon-agreeing "reset")) (for 30e6) (in-full TRUE))))))

(deffacts schedule
  (tcon-format 2)
  (tcon-tacets unused)
  (tcon-all-rows TRUE)
  (tcon-span open open)
  (tcon-plan
    rule "running"
    rule "ignored"
    rule "unguarded"))

;;; ---- Runtime: spans and their attributes ----------------------------------------------------------

(defglobal
  ?*tcon-late* = 4000000000000000000  ?*tcon-early* = -4000000000000000000  ?*tcon-far* = 2000000000000000000
  ?*tcon-pass* = 0        ; counts the rounds of matching; each takes in all that has changed since the last
  ?*tcon-serial* = 0
  ?*tcon-recording* = nil ; the tcon-RECORDING in hand
  ?*tcon-rule* = ""       ; the name of the rule in hand
  ?*tcon-binding* = nil)  ; the tcon-BINDING in hand, if that rule has keys

(deffunction tcon-serial () (bind ?*tcon-serial* (+ ?*tcon-serial* 1)))

(deffunction tcon-key "An instance name for any text. Two colons would name a module." (?text)
  (symbol-to-instance-name (sym-cat (str-replace (str-replace ?text "%" "%25") ":" "%3A"))))

(deffunction tcon-the "The instance of a name, made if it is new." (?class ?name)
  (if (not (instance-existp ?name)) then (make-instance ?name of ?class))
  (instance-address ?name))

(defclass tcon-RECORDING (is-a USER) (pattern-match non-reactive)
  (slot id (default-dynamic (tcon-serial))) (slot label) (slot start) (multislot channels)
  (slot reshaped (default 0)))    ; the last pass in which a label first came on a channel, or left it

(defclass tcon-SPAN "An interval or a match, in microseconds. It lasts while some stream holds it."
  (is-a USER) (pattern-match non-reactive)
  (slot id (default-dynamic (tcon-serial))) (slot recording (default-dynamic ?*tcon-recording*))
  (slot label) (slot level (default derived)) (slot start) (slot end) (slot channel (default ""))
  (multislot attributes) (multislot variables) (multislot votes) (multislot parts)
  (slot row)                          ; an input's place among those asserted
  (slot original)                     ; what a moved or cut span was made of
  (slot instant (default ?*tcon-early*))   ; the latest instant among it and its parts, at any depth
  (slot holders (default 0)) (multislot users) (slot match))

(defmessage-handler tcon-SPAN init after ()
  (if (= ?self:start ?self:end) then (bind ?self:instant ?self:start))
  (foreach ?part ?self:parts (bind ?self:instant (max ?self:instant (send ?part get-instant))))
  (if (neq ?self:level derived) then (assert (tcon-new (name ?self:label) (span ?self)))))

(defmessage-handler tcon-SPAN held (?change)
  (if (= (bind ?self:holders (+ ?self:holders ?change)) 0) then (assert (tcon-released ?self))))

(deffunction tcon-start-of (?x) (send ?x get-start))
(deffunction tcon-end-of (?x) (send ?x get-end))
(deffunction tcon-root-of (?span) (if (eq (send ?span get-original) nil) then ?span else (send ?span get-original)))

(deffunction tcon-ids "Text that names spans." ($?spans)
  (bind ?text "")
  (foreach ?span ?spans (bind ?text (str-cat ?text / (send ?span get-id))))
  ?text)

;;; A span is named by what it is, so one that is found again is the same span.

(deffunction tcon-nameless (?label ?start ?end)
  (bind ?name (sym-cat (send ?*tcon-recording* get-id) / ?label / ?start / ?end))
  (if (not (instance-existp ?name)) then (make-instance ?name of tcon-SPAN (label ?label) (start ?start) (end ?end)))
  (instance-address ?name))

(deffunction tcon-with-times (?span ?start ?end)
  (bind ?root (tcon-root-of ?span))
  (if (eq (send ?root get-label) the-recording) then (return (tcon-nameless the-recording ?start ?end)))
  (if (and (= ?start (tcon-start-of ?root)) (= ?end (tcon-end-of ?root))) then (return ?root))
  (bind ?name (sym-cat of (tcon-ids ?root) / ?start / ?end))
  (if (not (instance-existp ?name)) then
    (make-instance ?name of tcon-SPAN (label (send ?root get-label)) (start ?start) (end ?end) (original ?root) (parts ?root)))
  (instance-address ?name))

(deffunction tcon-new-match "One that belongs in a rule's stream." (?stream ?level ?start ?end $?parts)
  (bind ?name (sym-cat (send ?stream get-id) / ?start / ?end (tcon-ids ?parts)))
  (if (not (instance-existp ?name)) then
    (make-instance ?name of tcon-SPAN (label ?*tcon-rule*) (level ?level) (start ?start) (end ?end) (parts ?parts)
                   (attributes (if (eq ?*tcon-binding* nil) then (create$) else (send ?*tcon-binding* get-pairs)))))
  (instance-address ?name))

(deffunction tcon-use "A span serves one match of a rule." (?span ?stream)
  (send ?span put-users (send ?span get-users) ?stream))
(deffunction tcon-free (?span ?stream) (send ?span put-users (delete-member$ (send ?span get-users) ?stream)))
(deffunction tcon-used (?span ?stream) (member$ ?stream (send ?span get-users)))

(deffunction tcon-lower (?bound) (if (eq ?bound open) then (- 0 ?*tcon-far*) else (round ?bound)))
(deffunction tcon-upper (?bound) (if (eq ?bound open) then ?*tcon-far* else (round ?bound)))
(deffunction tcon-within (?length $?bounds) (<= (tcon-lower (nth$ 1 ?bounds)) ?length (tcon-upper (nth$ 2 ?bounds))))

(deffunction tcon-lookup "The value after a name in names and values, or FALSE." (?name ?pairs)
  (loop-for-count (?k (div (length$ ?pairs) 2))
    (if (eq (nth$ (- (* 2 ?k) 1) ?pairs) ?name) then (return (nth$ (* 2 ?k) ?pairs))))
  FALSE)

(deffunction tcon-attribute (?span ?name))

(deffunction tcon-measured "An attribute as it is before the span's own fuzzy variables." (?span ?name)
  (if (eq ?name "duration") then (return (/ (- (tcon-end-of ?span) (tcon-start-of ?span)) 1e6)))
  (bind ?value (tcon-lookup ?name (send ?span get-attributes)))
  (if ?value then (return ?value))
  (foreach ?part (send ?span get-parts)
    (bind ?value (tcon-attribute ?part ?name))
    (if (neq ?value nil) then (return ?value)))
  nil)

(deffunction tcon-attribute "A number, a text, or nil if absent." (?span ?name)
  (bind ?value (tcon-lookup ?name (send ?span get-variables)))
  (if ?value then ?value else (tcon-measured ?span ?name)))

(deffunction tcon-compare "Texts compare by = and <>. Numbers that differ only by rounding are equal, as their decimals are."
  (?x ?operator ?y)
  (if (and (numberp ?x) (numberp ?y)) then
    (bind ?margin (min (* 1e-9 (abs ?y)) 1e-7))
    (return (funcall ?operator (if (<= (- ?y ?margin) ?x (+ ?y ?margin)) then ?y else ?x) ?y)))
  (and (stringp ?x) (stringp ?y) (eq ?operator (if (eq ?x ?y) then = else <>))))

(deffunction tcon-between (?x ?low ?high) (and (tcon-compare ?x >= ?low) (tcon-compare ?x <= ?high)))

;;; ---- Runtime: streams -----------------------------------------------------------------------------
;;; A stream lists spans by start, then end, and knows the earliest start that has changed in this pass.
;;; An operator keeps its result in a stream of its own, and writes again only the part that can have changed:
;;; (tcon-reopen), (tcon-write) for each span, (tcon-close-off). So one more fact costs no more after many than after few.

(defclass tcon-ENTRY "Longer is the nearest earlier entry that ends later. A note breaks ties."
  (is-a USER) (pattern-match non-reactive)
  (slot span) (slot start) (slot end) (slot note (default 0)) (slot previous) (slot next) (slot longer))

(defclass tcon-STREAM "Its head is an entry before all others. A mirror gets and loses the same spans."
  (is-a USER) (pattern-match non-reactive)
  (slot id (default-dynamic (tcon-serial))) (slot last) (slot finger) (slot cursor) (slot mirror)
  (slot pass (default 0)) (slot changed) (slot differs) (slot unlinked (default ?*tcon-late*)))

(defglobal
  ?*tcon-place* = ""      ; names the rule, recording and binding in hand
  ?*tcon-owned* = 0       ; the streams that its operators have asked for
  ?*tcon-afresh* = FALSE) ; whether they must take every input as changed

(defmessage-handler tcon-STREAM init after ()
  (bind ?self:last (instance-address (make-instance of tcon-ENTRY (start -9000000000000000000) (end 9000000000000000000))))
  (bind ?self:finger ?self:last))

(deffunction tcon-is-head (?entry) (eq (send ?entry get-previous) nil))

(deffunction tcon-own-stream "Operators run in the same order in every pass, so each gets the stream that it had." ()
  (tcon-the tcon-STREAM (sym-cat ?*tcon-place* + (bind ?*tcon-owned* (+ ?*tcon-owned* 1)))))

(deffunction tcon-stream-of "What an instance, such as a recording, holds under a name." (?owner ?name)
  (tcon-the tcon-STREAM (tcon-key (str-cat (send ?owner get-id) (if (stringp ?name) then = else -) ?name "."))))

(deffunction tcon-named "The stream of a label or a rule. The symbol rows names all input." (?name) (tcon-stream-of ?*tcon-recording* ?name))

(defmessage-handler tcon-STREAM touch (?time)
  (bind ?self:changed (if (= ?self:pass ?*tcon-pass*) then (min ?self:changed ?time) else ?time))
  (bind ?self:differs ?self:changed)
  (bind ?self:pass ?*tcon-pass*)
  (bind ?self:unlinked (min ?self:unlinked ?time)))

(deffunction tcon-changed "The earliest start that has changed in any of the streams." ($?streams)
  (bind ?time (if ?*tcon-afresh* then ?*tcon-early* else ?*tcon-late*))
  (foreach ?stream ?streams
    (if (= (send ?stream get-pass) ?*tcon-pass*) then (bind ?time (min ?time (send ?stream get-changed)))))
  ?time)

(deffunction tcon-differs "As changed, but of a recording that only grew or shrank, the earlier of its ends." (?stream)
  (if (and (not ?*tcon-afresh*) (= (send ?stream get-pass) ?*tcon-pass*)) then (send ?stream get-differs) else (tcon-changed ?stream)))

(defmessage-handler tcon-STREAM before "The last entry that starts before a time. The search begins where the last one ended."
  (?time)
  (bind ?entry ?self:last)
  (if (< (bind ?latest (send ?entry get-start)) ?time) then (return ?entry))
  (if (< (abs (- (float ?time) (send ?self:finger get-start))) (- ?latest ?time)) then (bind ?entry ?self:finger))
  (while (>= (send ?entry get-start) ?time) (bind ?entry (send ?entry get-previous)))
  (while (< (send (bind ?next (send ?entry get-next)) get-start) ?time) (bind ?entry ?next))
  (bind ?self:finger (if (tcon-is-head ?entry) then ?next else ?entry))
  ?entry)

(deffunction tcon-starting "The first entry that starts at a time or later, or nil." (?stream ?time)
  (send (send ?stream before ?time) get-next))

(defmessage-handler tcon-STREAM add (?span ?start ?end ?note)
  (bind ?previous (send ?self before (+ ?start 1)))
  (while (and (= (send ?previous get-start) ?start)
              (or (> (tcon-end-of ?previous) ?end) (and (= (tcon-end-of ?previous) ?end) (> (send ?previous get-note) ?note))))
    (bind ?previous (send ?previous get-previous)))
  (bind ?next (send ?previous get-next))
  (bind ?entry (instance-address (make-instance of tcon-ENTRY (span ?span) (start ?start) (end ?end) (note ?note)
                                                (previous ?previous) (next ?next))))
  (send ?previous put-next ?entry)
  (if (eq ?next nil) then (bind ?self:last ?entry) else (send ?next put-previous ?entry))
  (send ?self touch ?start)
  (if (neq ?span nil) then (send ?span held 1))
  (if (neq ?self:mirror nil) then (send ?self:mirror add ?span ?start ?end 0)))

(deffunction tcon-entry-of "Or FALSE." (?stream ?span)
  (bind ?entry (send ?stream before (+ (tcon-start-of ?span) 1)))
  (while (= (tcon-start-of ?entry) (tcon-start-of ?span))
    (if (eq (send ?entry get-span) ?span) then (return ?entry))
    (bind ?entry (send ?entry get-previous)))
  FALSE)

(defmessage-handler tcon-STREAM drop (?entry)
  (bind ?previous (send ?entry get-previous))
  (send ?previous put-next (bind ?next (send ?entry get-next)))
  (if (eq ?next nil) then (bind ?self:last ?previous) else (send ?next put-previous ?previous))
  (if (eq ?self:finger ?entry) then (bind ?self:finger ?previous))
  (send ?self touch (tcon-start-of ?entry))
  (if (neq (bind ?span (send ?entry get-span)) nil) then (send ?span held -1))
  (if (neq ?self:mirror nil) then (send ?self:mirror drop (tcon-entry-of ?self:mirror ?span)))
  (unmake-instance ?entry))

(deffunction tcon-reopen "What is written next takes the place of all that starts at a time or later." (?stream ?time)
  (send ?stream put-cursor (send ?stream before ?time)))

(deffunction tcon-close-off (?stream)
  (while (neq (send ?stream get-last) (send ?stream get-cursor)) (send ?stream drop (send ?stream get-last)))
  ?stream)

(defmessage-handler tcon-STREAM write "What stands there already is no change. A span counts once." (?span ?start ?end ?note)
  (bind ?next (send ?self:cursor get-next))
  (if (and (neq ?next nil) (eq (send ?next get-span) ?span) (= (tcon-start-of ?next) ?start) (= (tcon-end-of ?next) ?end)) then
    (return (bind ?self:cursor ?next)))
  (tcon-close-off ?self)
  (if (or (eq ?span nil) (> ?start (tcon-start-of ?self:last)) (not (tcon-entry-of ?self ?span))) then
    (send ?self add ?span ?start ?end ?note))
  (bind ?self:cursor ?self:last))

(deffunction tcon-write (?stream ?span) (send ?stream write ?span (tcon-start-of ?span) (tcon-end-of ?span) 0))
(deffunction tcon-write-times (?stream ?start ?end) (send ?stream write nil ?start ?end 0))

;;; ---- Runtime: finding the spans that reach a time, past any number that do not --------------------

(deffunction tcon-reaching "This entry or the nearest earlier one that ends at a time or later; else the head." (?entry ?time)
  (while (< (send ?entry get-end) ?time) (bind ?entry (send ?entry get-longer)))
  ?entry)

(defmessage-handler tcon-STREAM linked-before "As before, with every entry's longer one up to date." (?time)
  (if (< ?self:unlinked ?*tcon-late*) then
    (bind ?entry (send ?self before ?self:unlinked))
    (while (neq (bind ?next (send ?entry get-next)) nil)
      (send ?next put-longer (tcon-reaching ?entry (+ (tcon-end-of ?next) 1)))
      (bind ?entry ?next))
    (bind ?self:unlinked ?*tcon-late*))
  (send ?self before ?time))

(deffunction tcon-reach "The latest end of what starts before a time." (?stream ?time)
  (bind ?reach ?*tcon-early*)
  (bind ?entry (send ?stream linked-before ?time))
  (while (not (tcon-is-head ?entry)) (bind ?reach (tcon-end-of ?entry)) (bind ?entry (send ?entry get-longer)))
  ?reach)

(deffunction tcon-restart "The earliest start of what reaches a time, or that time." (?stream ?time)
  (bind ?start ?time)
  (bind ?entry (send ?stream linked-before ?time))
  (while (not (tcon-is-head (bind ?entry (tcon-reaching ?entry ?time))))
    (bind ?start (tcon-start-of ?entry))
    (bind ?entry (send ?entry get-previous)))
  ?start)

(deffunction tcon-spans "Those that reach one time and start before another. To prepend costs a copy, so it is done in batches."
  (?stream ?from ?to)
  (bind ?all (bind ?batch (create$)))
  (bind ?entry (send ?stream linked-before ?to))
  (while (not (tcon-is-head (bind ?entry (tcon-reaching ?entry ?from))))
    (if (= (length$ (bind ?batch (send ?entry get-span) ?batch)) 200) then (bind ?all ?batch ?all) (bind ?batch (create$)))
    (bind ?entry (send ?entry get-previous)))
  (create$ ?batch ?all))

(defclass tcon-WALKER "Goes through the stretches in which a stream holds. After the last, start is nil."
  (is-a USER) (pattern-match non-reactive) (slot entry) (slot until) (slot start) (slot end))

(defmessage-handler tcon-WALKER extend ()
  (while (and (neq ?self:entry nil) (<= (bind ?start (tcon-start-of ?self:entry)) ?self:until))
    (if (< ?start (bind ?end (tcon-end-of ?self:entry))) then
      (if (eq ?self:start nil) then (bind ?self:start ?start) (bind ?self:end ?end))
      (if (> ?start ?self:end) then (break))
      (bind ?self:end (max ?self:end ?end)))
    (bind ?self:entry (send ?self:entry get-next)))
  (neq ?self:start nil))

(defmessage-handler tcon-WALKER advance () (bind ?self:start nil) (send ?self extend))

(deffunction tcon-walker "At the first stretch that reaches a time. If that began earlier, it seems to begin just before."
  (?stream ?from ?until)
  (bind ?reach (tcon-reach ?stream ?from))
  (bind ?walker (instance-address (make-instance of tcon-WALKER (entry (tcon-starting ?stream ?from)) (until ?until)
    (start (if (and (>= ?reach ?from) (> ?reach ?*tcon-early*)) then (- ?from 1) else nil)) (end ?reach))))
  (send ?walker extend)
  ?walker)

;;; ---- Runtime: alternatives and filters ------------------------------------------------------------

(deffunction tcon-merge "Ties go as the streams are listed, or else in the order of the input." (?out ?from ?as-listed $?streams)
  (if (= ?from ?*tcon-late*) then (return ?out))
  (tcon-reopen ?out ?from)
  (foreach ?stream ?streams
    (bind ?entry (tcon-starting ?stream ?from))
    (while (neq ?entry nil)
      (bind ?span (send ?entry get-span))
      (bind ?order (if ?as-listed then 0 else (if (eq (send ?span get-row) nil) then (send ?span get-id) else (send ?span get-row))))
      (send ?out write ?span (tcon-start-of ?entry) (tcon-end-of ?entry) ?order)
      (bind ?entry (send ?entry get-next))))
  (tcon-close-off ?out))

(deffunction tcon-either ($?streams) (tcon-merge (tcon-own-stream) (tcon-changed ?streams) TRUE ?streams))

(deffunction tcon-filtered "The test is a function, by the name that it has in an export." (?stream ?from ?test $?arguments)
  (bind ?out (tcon-own-stream))
  (if (= ?from ?*tcon-late*) then (return ?out))
  (tcon-reopen ?out ?from)
  (bind ?entry (tcon-starting ?stream ?from))
  (while (neq ?entry nil)
    (if (funcall ?test (send ?entry get-span) ?arguments) then (tcon-write ?out (send ?entry get-span)))
    (bind ?entry (send ?entry get-next)))
  (tcon-close-off ?out))

(deffunction tcon-lasts (?span ?bounds) (tcon-within (- (tcon-end-of ?span) (tcon-start-of ?span)) ?bounds))
(deffunction tcon-lasting (?stream ?low ?high) (tcon-filtered ?stream (tcon-changed ?stream) tcon-lasts ?low ?high))

(deffunction tcon-is-row (?span) (and (neq (send ?span get-row) nil) (neq (send ?span get-label) "tacets")))
(deffunction tcon-is-row-but (?span ?labels) (and (tcon-is-row ?span) (not (member$ (send ?span get-label) ?labels))))
(deffunction tcon-anything-but (?rows $?labels) (tcon-filtered ?rows (tcon-changed ?rows) tcon-is-row-but ?labels))

(deffunction tcon-value-of "In a test, a symbol stands for another attribute." (?name) (sym-cat ?name))

(deffunction tcon-has "Each test is an attribute, an operator and a value." (?span ?tests)
  (loop-for-count (?k (div (length$ ?tests) 3))
    (if (symbolp (bind ?value (nth$ (* 3 ?k) ?tests))) then (bind ?value (tcon-attribute ?span (str-cat ?value))))
    (if (not (tcon-compare (tcon-attribute ?span (nth$ (- (* 3 ?k) 2) ?tests)) (nth$ (- (* 3 ?k) 1) ?tests) ?value)) then
      (return FALSE)))
  TRUE)

(deffunction tcon-having (?stream $?tests) (tcon-filtered ?stream (tcon-changed ?stream) tcon-has ?tests))

(defclass tcon-CENSUS "How many rows of a label a recording has on a channel."
  (is-a USER) (pattern-match non-reactive) (slot count (default 0)))

(deffunction tcon-census (?name ?channel)
  (tcon-the tcon-CENSUS (tcon-key (str-cat (send ?*tcon-recording* get-id) / (str-length ?name) / ?name / ?channel "."))))

(deffunction tcon-is-on (?span ?channels) (member$ (send ?span get-channel) ?channels))

(deffunction tcon-beside "The tacets of some aspects, and of the channels that have some labels." (?stream ?aspects ?names)
  (bind ?channels (create$ "" ?aspects))
  (foreach ?channel (send ?*tcon-recording* get-channels)
    (foreach ?name ?names (if (> (send (tcon-census ?name ?channel) get-count) 0) then (bind ?channels ?channels ?channel))))
  (tcon-filtered ?stream (if (= (send ?*tcon-recording* get-reshaped) ?*tcon-pass*) then ?*tcon-early* else (tcon-changed ?stream)) tcon-is-on ?channels))

;;; ---- Runtime: relations ---------------------------------------------------------------------------

(deffunction tcon-any-other "That starts from c1 to c2, and ends from d1 to d2." (?stream ?own ?c1 ?c2 ?d1 ?d2)
  (bind ?entry (send ?stream linked-before (+ (min ?c2 ?d2) 1)))
  (while (>= (tcon-start-of (bind ?entry (tcon-reaching ?entry ?d1))) ?c1)
    (if (and (neq (send ?entry get-span) ?own) (<= (tcon-end-of ?entry) ?d2)) then (return TRUE))
    (bind ?entry (send ?entry get-previous)))
  FALSE)

(deffunction tcon-relates "Whether a span stands in one of Allen's relations to another." (?span ?kind ?others ?t)
  (bind ?a- (- (tcon-start-of ?span) ?t)) (bind ?a+ (+ (tcon-start-of ?span) ?t))
  (bind ?b- (- (tcon-end-of ?span) ?t)) (bind ?b+ (+ (tcon-end-of ?span) ?t))
  (bind ?before-a (- ?a- 1)) (bind ?after-a (+ ?a+ 1)) (bind ?before-b (- ?b- 1)) (bind ?after-b (+ ?b+ 1))
  (switch ?kind
    (case before        then (tcon-any-other ?others ?span ?after-b  ?*tcon-late*   ?*tcon-early* ?*tcon-late*))
    (case meets         then (tcon-any-other ?others ?span ?b-       ?b+       ?*tcon-early* ?*tcon-late*))
    (case overlaps      then (tcon-any-other ?others ?span ?after-a  ?before-b ?after-b ?*tcon-late*))
    (case starts        then (tcon-any-other ?others ?span ?a-       ?a+       ?after-b ?*tcon-late*))
    (case during        then (tcon-any-other ?others ?span ?*tcon-early*  ?before-a ?after-b ?*tcon-late*))
    (case finishes      then (tcon-any-other ?others ?span ?*tcon-early*  ?before-a ?b-      ?b+))
    (case equals        then (tcon-any-other ?others ?span ?a-       ?a+       ?b-      ?b+))
    (case after         then (tcon-any-other ?others ?span ?*tcon-early*  ?*tcon-late*   ?*tcon-early* ?before-a))
    (case met-by        then (tcon-any-other ?others ?span ?*tcon-early*  ?*tcon-late*   ?a-      ?a+))
    (case overlapped-by then (tcon-any-other ?others ?span ?*tcon-early*  ?before-a ?after-a ?before-b))
    (case started-by    then (tcon-any-other ?others ?span ?a-       ?a+       ?*tcon-early* ?before-b))
    (case contains      then (tcon-any-other ?others ?span ?after-a  ?*tcon-late*   ?*tcon-early* ?before-b))
    (case finished-by   then (tcon-any-other ?others ?span ?after-a  ?*tcon-late*   ?b-      ?b+))
    (case inside        then (tcon-any-other ?others ?span ?*tcon-early*  ?a+       ?b-      ?*tcon-late*))
    (case intersects    then (tcon-any-other ?others ?span ?*tcon-early*  ?before-b ?after-a ?*tcon-late*))))

(deffunction tcon-answers (?span ?question)
  (eq (nth$ 1 ?question) (tcon-relates ?span (expand$ (rest$ ?question)))))

(deffunction tcon-by-relation (?stream ?wanted ?kind ?others ?time)
  (bind ?from (tcon-changed ?others))
  (if (< ?from ?*tcon-late*) then
    ;; Only before looks past a span's end, and there the last other that stays settles all that end earlier.
    (if (eq ?kind before) then (bind ?from (max ?*tcon-early* (tcon-start-of (send ?others before ?from)))))
    (bind ?from (tcon-restart ?stream (- ?from (* 2 (round ?time))))))
  (tcon-filtered ?stream (min ?from (tcon-changed ?stream)) tcon-answers ?wanted ?kind ?others (round ?time)))

(deffunction tcon-related (?stream ?kind ?others ?time) (tcon-by-relation ?stream TRUE ?kind ?others ?time))
(deffunction tcon-unrelated (?stream ?kind ?others ?time) (tcon-by-relation ?stream FALSE ?kind ?others ?time))

;;; ---- Runtime: intervals that are made from others -------------------------------------------------

(defglobal
  ?*tcon-stated* = (create$ open open) ; the recording's span, as the rules state it
  ?*tcon-void* = FALSE                 ; the binding in hand has lost its rows
  ?*tcon-waiting* = FALSE)             ; what was matched for it may change as time passes

(deffunction tcon-clock "A stream of the recording alone: from its first start to its latest end." ()
  (bind ?out (tcon-own-stream))
  (bind ?old (send ?out get-last))
  (bind ?had (if (tcon-is-head ?old) then (create$) else (create$ (tcon-start-of ?old) (tcon-end-of ?old))))
  (tcon-reopen ?out ?*tcon-early*)
  (if (or ?*tcon-void* (tcon-is-head (send (bind ?rows (tcon-named rows)) get-last))) then (return (tcon-close-off ?out)))
  (bind ?start (min (tcon-upper (nth$ 1 ?*tcon-stated*)) (send ?*tcon-recording* get-start)))
  (bind ?end (max (tcon-lower (nth$ 2 ?*tcon-stated*)) (tcon-reach ?rows ?*tcon-late*)))
  (tcon-write ?out (tcon-nameless the-recording ?start ?end))
  (if (eq (nth$ 1 ?had) ?start) then (send ?out put-differs (min ?end (nth$ 2 ?had))))
  (tcon-close-off ?out))

(deffunction tcon-now (?clock) (tcon-end-of (send ?clock get-last)))

(deffunction tcon-the-recording () (bind ?*tcon-waiting* TRUE) (tcon-clock))

(deffunction tcon-edge (?span ?which) (if (eq ?which start) then (tcon-start-of ?span) else (tcon-end-of ?span)))

(deffunction tcon-moved "Each span from one of its edges plus a, to one plus b." (?stream ?from ?a ?to ?b)
  (bind ?out (tcon-own-stream))
  (if (= (bind ?time (tcon-changed ?stream)) ?*tcon-late*) then (return ?out))
  (tcon-reopen ?out (+ ?time (round ?a)))
  (foreach ?span (tcon-spans ?stream ?time ?*tcon-late*)
    (bind ?start (+ (tcon-edge ?span ?from) (round ?a)))
    (bind ?end (+ (tcon-edge ?span ?to) (round ?b)))
    (if (and (>= (tcon-edge ?span ?from) ?time) (<= ?start ?end)) then (tcon-write ?out (tcon-with-times ?span ?start ?end))))
  (tcon-close-off ?out))

(deffunction tcon-write-piece (?out ?span ?from ?start ?end)
  (if (and (<= ?from ?start) (< ?start ?end)) then (tcon-write ?out (tcon-with-times ?span ?start ?end))))

(deffunction tcon-cut "The pieces of each span that are inside, or outside, the others." (?stream ?side ?others)
  (bind ?out (tcon-own-stream))
  (if (= (bind ?time (min (tcon-differs ?stream) (tcon-changed ?others))) ?*tcon-late*) then (return ?out))
  (tcon-reopen ?out (bind ?from (tcon-restart ?out ?time)))
  (foreach ?span (tcon-spans ?stream ?from ?*tcon-late*)
    (bind ?start (max (tcon-start-of ?span) (- ?from 1)))
    (bind ?end (tcon-end-of ?span))
    (if (= ?start ?end) then
      (if (eq (eq ?side inside) (> (tcon-reach ?others (+ ?end 1)) ?end)) then (tcon-write ?out ?span))
     else
      (bind ?walker (tcon-walker ?others ?start ?end))
      (while (neq (tcon-start-of ?walker) nil)
        (if (eq ?side inside)
         then (tcon-write-piece ?out ?span ?from (max ?start (tcon-start-of ?walker)) (min ?end (tcon-end-of ?walker)))
         else (tcon-write-piece ?out ?span ?from ?start (tcon-start-of ?walker)))
        (bind ?start (tcon-end-of ?walker))
        (send ?walker advance))
      (if (eq ?side outside) then (tcon-write-piece ?out ?span ?from ?start ?end))
      (unmake-instance ?walker)))
  (tcon-close-off ?out))

(deffunction tcon-close-groups "From the first to the latest end of any count spans in a row that start within a time."
  (?count ?stream ?window)
  (bind ?out (tcon-own-stream))
  (if (= (bind ?time (tcon-changed ?stream)) ?*tcon-late*) then (return ?out))
  (tcon-reopen ?out (- ?time ?window))
  (bind ?first (bind ?last (tcon-starting ?stream (- ?time ?window))))
  (loop-for-count (- ?count 1) (if (eq ?last nil) then (break)) (bind ?last (send ?last get-next)))
  (while (neq ?last nil)
    (if (<= (- (tcon-start-of ?last) (tcon-start-of ?first)) ?window) then
      (bind ?end (tcon-end-of (bind ?entry ?first)))
      (while (neq ?entry ?last) (bind ?end (max ?end (tcon-end-of (bind ?entry (send ?entry get-next))))))
      (tcon-write-times ?out (tcon-start-of ?first) ?end))
    (bind ?first (send ?first get-next))
    (bind ?last (send ?last get-next)))
  (tcon-close-off ?out))

(deffunction tcon-burst (?label ?count ?stream ?time)
  (bind ?groups (tcon-close-groups ?count ?stream (round ?time)))
  (bind ?out (tcon-own-stream))
  (if (= (bind ?time (tcon-changed ?groups)) ?*tcon-late*) then (return ?out))
  (tcon-reopen ?out (bind ?start (tcon-restart ?out ?time)))
  (bind ?end (if (< ?start ?time) then (tcon-reach ?groups ?time) else nil))
  (bind ?entry (tcon-starting ?groups ?time))
  (while (neq ?entry nil)
    (if (or (eq ?end nil) (> (tcon-start-of ?entry) ?end)) then
      (if (neq ?end nil) then (tcon-write ?out (tcon-nameless ?label ?start ?end)))
      (bind ?end (bind ?start (tcon-start-of ?entry))))
    (bind ?end (max ?end (tcon-end-of ?entry)))
    (bind ?entry (send ?entry get-next)))
  (if (neq ?end nil) then (tcon-write ?out (tcon-nameless ?label ?start ?end)))
  (tcon-close-off ?out))

;;; A sweep goes through edges: entries at a time, whose end is 1 where a value comes and -1 where it goes.

(deffunction tcon-passes "Each test is an operator and a number." (?x ?tests)
  (loop-for-count (?k (div (length$ ?tests) 2))
    (if (not (tcon-compare ?x (nth$ (- (* 2 ?k) 1) ?tests) (nth$ (* 2 ?k) ?tests))) then (return FALSE)))
  TRUE)

(deffunction tcon-sweep "Write again where the measure passes, between first and last. The edges begin just before the time."
  (?out ?label ?time ?edges ?first ?last ?measure $?tests)
  (tcon-reopen ?out (bind ?earlier (tcon-restart ?out ?time)))
  (bind ?count (bind ?units (bind ?billionths 0)))    ; sums of integers do not drift
  (bind ?start nil)
  (bind ?entry (tcon-starting ?edges (- ?time 1)))
  (while (neq ?entry nil)
    (bind ?at (tcon-start-of ?entry))
    (bind ?value (send ?entry get-note))
    (bind ?count (+ ?count (tcon-end-of ?entry)))
    (bind ?units (+ ?units (* (tcon-end-of ?entry) (integer ?value))))
    (bind ?billionths (+ ?billionths (* (tcon-end-of ?entry) (round (* 1e9 (- ?value (integer ?value)))))))
    (bind ?entry (send ?entry get-next))
    (if (or (eq ?entry nil) (> (tcon-start-of ?entry) ?at)) then
      (bind ?sum (+ ?units (/ ?billionths 1e9)))
      (if (and (<= ?first ?at) (< ?at ?last)
               (if (eq ?measure mean) then (and (> ?count 0) (tcon-passes (/ ?sum ?count) ?tests)) else (tcon-passes ?sum ?tests)))
       then (if (eq ?start nil) then (bind ?start (if (< ?at ?time) then ?earlier else ?at)))
       else (if (neq ?start nil) then (tcon-write ?out (tcon-nameless ?label ?start ?at)))
            (bind ?start nil))))
  (tcon-reopen ?edges (- ?time 1))
  (tcon-close-off ?edges)
  (tcon-close-off ?out))

(deffunction tcon-quorum (?label ?count $?streams)
  (bind ?out (tcon-own-stream))
  (bind ?edges (tcon-own-stream))
  (if (= (bind ?time (tcon-changed ?streams)) ?*tcon-late*) then (return ?out))
  (foreach ?stream ?streams
    (bind ?walker (tcon-walker ?stream ?time ?*tcon-late*))
    (while (neq (tcon-start-of ?walker) nil)
      (send ?edges add nil (tcon-start-of ?walker) 1 1)
      (send ?edges add nil (tcon-end-of ?walker) -1 1)
      (send ?walker advance))
    (unmake-instance ?walker))
  (tcon-sweep ?out ?label ?time ?edges (- ?time 1) ?*tcon-late* count >= ?count))

(deffunction tcon-tally "Over the spans that hold, or with a window those that started within it."
  (?label ?measure ?attribute ?stream ?window $?tests)
  (bind ?out (tcon-own-stream))
  (bind ?edges (tcon-own-stream))
  (bind ?window (round ?window))
  (bind ?time (tcon-changed ?stream))
  (bind ?first (- ?*tcon-early* 1))
  (bind ?last ?*tcon-late*)
  (if (and (neq ?measure mean) (tcon-passes 0 ?tests)) then    ; it holds with nothing there, but only within the recording
    (bind ?time (min ?time (tcon-differs (bind ?clock (tcon-the-recording)))))
    (bind ?first (+ (tcon-start-of (send ?clock get-last)) ?window))
    (bind ?last (if (tcon-is-head (send ?clock get-last)) then ?*tcon-early* else (tcon-now ?clock))))
  (if (= ?time ?*tcon-late*) then (return ?out))
  (if (< ?*tcon-early* ?last ?*tcon-late*) then
    (foreach ?at (create$ ?first ?last) (send ?edges add nil (max ?at (- ?time 1)) 0 0)))
  (bind ?spans (tcon-spans ?stream (- ?time ?window) ?*tcon-late*))
  (foreach ?sign (create$ 1 -1)
    (foreach ?span ?spans
      (bind ?value (if (eq ?measure count) then 1 else (tcon-attribute ?span ?attribute)))
      (bind ?at (if (> ?sign 0) then (tcon-start-of ?span) else (if (> ?window 0) then (+ (tcon-start-of ?span) ?window) else (tcon-end-of ?span))))
      (if (numberp ?value) then (send ?edges add nil (max ?at (- ?time 1)) ?sign ?value))))
  (tcon-sweep ?out ?label ?time ?edges ?first ?last ?measure ?tests))

;;; ---- Runtime: events, states and temporal patterns ------------------------------------------------

(deffunction tcon-rule-stream "Where the matches of the rule in hand go." ()
  (if (eq ?*tcon-binding* nil) then (return (tcon-named ?*tcon-rule*)))
  (send (bind ?out (tcon-own-stream)) put-mirror (tcon-named ?*tcon-rule*))
  ?out)

(deffunction tcon-write-event "Stretches keeps it even if its length is out of bounds, for it may yet change."
  (?out ?stretches ?lasting ?start ?end ?streams)
  (if (eq ?start nil) then (return))
  (tcon-write-times ?stretches ?start ?end)
  (if (tcon-within (- ?end ?start) ?lasting) then
    (bind ?parts (create$))
    (foreach ?stream ?streams
      (foreach ?span (tcon-spans ?stream (+ ?start 1) ?end)
        (if (< (tcon-start-of ?span) (tcon-end-of ?span)) then (bind ?parts ?parts ?span))))
    (tcon-write ?out (tcon-new-match ?out event ?start ?end ?parts))))

(deffunction tcon-match-event "The parts advance together; from and to are the match that is growing."
  (?lasting ?synchrony ?interruption $?parts)
  (bind ?out (tcon-rule-stream))
  (bind ?stretches (tcon-own-stream))
  (bind ?overlaps (tcon-own-stream))    ; where all parts hold, in step or not
  (if (= (bind ?time (tcon-changed ?parts)) ?*tcon-late*) then (return))
  (bind ?slack (if (eq ?synchrony open) then 0 else (round ?synchrony)))
  (bind ?time (tcon-restart ?stretches (- (tcon-restart ?overlaps (- ?time ?slack)) (round ?interruption))))
  (foreach ?stream (create$ ?out ?stretches ?overlaps) (tcon-reopen ?stream ?time))
  (bind ?walkers (create$))
  (bind ?more TRUE)
  (foreach ?part ?parts
    (bind ?walkers ?walkers (bind ?walker (tcon-walker ?part (- ?time ?slack) ?*tcon-late*)))
    (if (eq (tcon-start-of ?walker) nil) then (bind ?more FALSE)))
  (bind ?from (bind ?to nil))
  (while ?more
    (bind ?ending (nth$ 1 ?walkers))
    (bind ?start (bind ?earliest (tcon-start-of ?ending)))
    (bind ?end (bind ?latest (tcon-end-of ?ending)))
    (foreach ?walker ?walkers
      (bind ?start (max ?start (tcon-start-of ?walker)))
      (bind ?earliest (min ?earliest (tcon-start-of ?walker)))
      (bind ?latest (max ?latest (tcon-end-of ?walker)))
      (if (< (tcon-end-of ?walker) ?end) then (bind ?ending ?walker) (bind ?end (tcon-end-of ?walker))))
    (if (and (<= ?time ?start) (< ?start ?end)) then
      (if (neq ?synchrony open) then (tcon-write-times ?overlaps ?start ?end))
      (if (or (eq ?synchrony open) (<= (max (- ?start ?earliest) (- ?latest ?end)) ?slack)) then
        (if (or (eq ?from nil) (> (- ?start ?to) (round ?interruption))) then
          (tcon-write-event ?out ?stretches ?lasting ?from ?to ?parts)
          (bind ?from ?start))
        (bind ?to ?end)))
    (bind ?more (send ?ending advance)))
  (tcon-write-event ?out ?stretches ?lasting ?from ?to ?parts)
  (unmake-instance (expand$ ?walkers))
  (foreach ?stream (create$ ?out ?stretches ?overlaps) (tcon-close-off ?stream)))

(deffunction tcon-next-switch "The first span from a time on with which none of the opposite starts, or nil."
  (?stream ?opposite ?time)
  (while (neq (bind ?entry (tcon-starting ?stream ?time)) nil)
    (bind ?time (+ (tcon-start-of ?entry) 1))
    (if (< (tcon-start-of (send ?opposite before ?time)) (tcon-start-of ?entry)) then (return (send ?entry get-span))))
  nil)

(deffunction tcon-match-state (?lasting ?interruption ?on ?off)
  (bind ?out (tcon-rule-stream))
  (bind ?stretches (tcon-own-stream))    ; one that is still on has no end here
  (bind ?clock (tcon-clock))
  (if (< (bind ?time (min (tcon-changed ?on ?off) (tcon-differs ?clock))) ?*tcon-late*) then
    (bind ?time (tcon-restart ?stretches (- ?time (round ?interruption))))
    (tcon-reopen ?out ?time)
    (tcon-reopen ?stretches ?time)
    (bind ?ons (bind ?offs (create$)))
    (bind ?switch (tcon-next-switch ?on ?off ?time))
    (while (neq ?switch nil)
      (bind ?ons ?ons ?switch)
      (if (eq (bind ?switch (tcon-next-switch ?off ?on (tcon-start-of ?switch))) nil)
       then (bind ?end (max (tcon-now ?clock) (tcon-start-of (nth$ (length$ ?ons) ?ons))))
       else (bind ?offs ?offs ?switch)
            (bind ?switch (tcon-next-switch ?on ?off (bind ?end (tcon-start-of ?switch)))))
      (if (or (eq ?switch nil) (> (- (tcon-start-of ?switch) ?end) (round ?interruption))) then
        (bind ?start (tcon-start-of (nth$ 1 ?ons)))
        (tcon-write-times ?stretches ?start (if (> (length$ ?ons) (length$ ?offs)) then ?*tcon-late* else ?end))
        (if (tcon-within (- ?end ?start) ?lasting) then (tcon-write ?out (tcon-new-match ?out event ?start ?end ?ons ?offs)))
        (bind ?ons (bind ?offs (create$)))))
    (tcon-close-off ?out)
    (tcon-close-off ?stretches))
  (if (= (tcon-reach ?stretches ?*tcon-late*) ?*tcon-late*) then (bind ?*tcon-waiting* TRUE)))

(deffunction tcon-steps-of (?span)
  (switch (send ?span get-level)
    (case pattern then (tcon-steps-of (nth$ 1 (send ?span get-parts))))
    (case sequence then (send ?span get-parts))
    (default (create$ ?span))))

(deffunction tcon-take-back "Reopen a rule's matches, and free what they used." (?out ?time)
  (bind ?entry (send (tcon-reopen ?out ?time) get-next))
  (while (neq ?entry nil)
    (foreach ?step (tcon-steps-of (send ?entry get-span)) (tcon-free ?step ?out))
    (bind ?entry (send ?entry get-next))))

(deffunction tcon-any-used (?spans ?stream)
  (foreach ?span ?spans (if (tcon-used ?span ?stream) then (return TRUE)))
  FALSE)

(deffunction tcon-match-pattern "Of those that start together, the longest goes first." (?lasting ?stream)
  (bind ?out (tcon-rule-stream))
  (if (= (bind ?time (tcon-changed ?stream)) ?*tcon-late*) then (return))
  (tcon-take-back ?out ?time)
  (bind ?entry (tcon-starting ?stream ?time))
  (while (neq ?entry nil)
    (bind ?start (tcon-start-of ?entry))
    (bind ?ordered (create$))
    (bind ?end nil)
    (while (and (neq ?entry nil) (= (tcon-start-of ?entry) ?start))
      (bind ?place (if (eq (tcon-end-of ?entry) ?end) then (+ ?place 1) else 1))
      (bind ?end (tcon-end-of ?entry))
      (bind ?ordered (insert$ ?ordered ?place (send ?entry get-span)))
      (bind ?entry (send ?entry get-next)))
    (foreach ?span ?ordered
      (if (and (tcon-lasts ?span ?lasting) (not (tcon-any-used (tcon-steps-of ?span) ?out))) then
        (foreach ?step (tcon-steps-of ?span) (tcon-use ?step ?out))
        (tcon-write ?out (tcon-new-match ?out pattern ?start (tcon-end-of ?span) ?span)))))
  (tcon-close-off ?out))

;;; ---- Runtime: sequences ---------------------------------------------------------------------------
;;; A depth-first search from each first span. It is made again only if something changes within the time
;;; that it looked at. An attempt is named by all that its future depends on, so none is made twice.

(defglobal
  ?*tcon-out* = nil  ?*tcon-rows* = nil  ?*tcon-shortest* = 0  ?*tcon-longest* = 0  ?*tcon-now* = 0
  ?*tcon-absences* = FALSE ; whether the sequence in hand has any
  ?*tcon-horizon* = 0)     ; nothing that starts later has a bearing on the search in hand

(deffunction tcon-look-to (?time) (bind ?*tcon-horizon* (max ?*tcon-horizon* ?time)))

(defclass tcon-ATTEMPT "The step has been taken count times, last of all."
  (is-a USER) (pattern-match non-reactive)
  (slot parent) (slot step) (slot count) (slot last) (slot start) (slot end)
  (multislot ties)       ; the spans taken that start with the last, or hold an instant no earlier
  (multislot memory)     ; the number and the last span of each step that a later one tests against
  (multislot gap) (slot entry) (slot limit) (slot row))

(deffunction tcon-attempt "A new attempt, or FALSE." (?parent ?step ?count ?last ?start ?end ?ties ?memory)
  (bind ?name (sym-cat (if (eq ?step nil) then done else (send ?step get-number)) / ?count / ?end /
                       (if (= ?*tcon-longest* ?*tcon-far*) then any else ?start) (tcon-ids ?last) (tcon-ids ?ties) "+"))
  (foreach ?x ?memory (bind ?name (sym-cat ?name (if (numberp ?x) then ?x else (tcon-ids ?x)) -)))
  (if (and (<= (- ?end ?start) ?*tcon-longest*) (not (instance-existp ?name))) then
    (instance-address (make-instance ?name of tcon-ATTEMPT (parent ?parent) (step ?step) (count ?count) (last ?last)
                                     (start ?start) (end ?end) (ties ?ties) (memory ?memory)))))

(deffunction tcon-earlier-row (?a ?b)
  (if (<> (tcon-start-of ?a) (tcon-start-of ?b)) then (return (< (tcon-start-of ?a) (tcon-start-of ?b))))
  (if (<> (tcon-end-of ?a) (tcon-end-of ?b)) then (< (tcon-end-of ?a) (tcon-end-of ?b)) else (< (send ?a get-row) (send ?b get-row))))

(deffunction tcon-row-after "Or nil." (?span)
  (bind ?entry (tcon-starting ?*tcon-rows* (tcon-edge ?span (if (tcon-is-row ?span) then start else end))))
  (while (neq ?entry nil)
    (bind ?row (send ?entry get-span))
    (if (and (tcon-is-row ?row) (if (tcon-is-row ?span) then (tcon-earlier-row ?span ?row) else (> (tcon-end-of ?row) (tcon-end-of ?span)))) then
      (return ?row))
    (bind ?entry (send ?entry get-next)))
  nil)

(defmessage-handler tcon-ATTEMPT init after ()
  (if (or (eq ?self:step nil) (eq (send ?self:step get-takes) nil)
          (>= ?self:count (tcon-upper (nth$ 2 (send ?self:step get-times))))) then (return))
  (bind ?self:gap (send ?self:step (if (> ?self:count 0) then get-apart else get-gap)))
  (bind ?origin (tcon-edge ?self:last (if (member$ from-start ?self:gap) then start else end)))
  (bind ?self:limit (min (+ ?origin (tcon-upper (nth$ 2 ?self:gap))) (+ ?self:start ?*tcon-longest*)))
  (if (and (member$ next ?self:gap) (neq (bind ?self:row (tcon-row-after ?self:last)) nil)) then
    (bind ?self:limit (min ?self:limit (tcon-start-of ?self:row))))
  (bind ?self:entry (tcon-starting (send ?self:step get-takes) (max (tcon-start-of ?self:last) (+ ?origin (tcon-lower (nth$ 1 ?self:gap)))))))

(defmessage-handler tcon-ATTEMPT is-next (?span)
  (if (tcon-is-row ?span)
   then (and (or (not (tcon-is-row ?self:last)) (tcon-earlier-row ?self:last ?span))
             (or (eq ?self:row nil) (not (tcon-earlier-row ?self:row ?span))))
   else TRUE))

(defmessage-handler tcon-ATTEMPT agrees
  "Each test is a label or any, an attribute, an operator, and the earlier step (0 for the last), attribute, factor and offset."
  (?span ?tests)
  (while (> (length$ ?tests) 0)
    (bind ?then (if (= (nth$ 4 ?tests) 0) then ?self:last else (tcon-lookup (nth$ 4 ?tests) ?self:memory)))
    (if (and ?then (member$ (nth$ 1 ?tests) (create$ any (send ?span get-label)))) then
      (bind ?value (tcon-attribute ?then (nth$ 5 ?tests)))
      (if (or (<> (nth$ 6 ?tests) 1) (<> (nth$ 7 ?tests) 0)) then
        (bind ?value (if (numberp ?value) then (+ (* ?value (nth$ 6 ?tests)) (nth$ 7 ?tests)) else nil)))
      (if (not (tcon-compare (tcon-attribute ?span (nth$ 2 ?tests)) (nth$ 3 ?tests) ?value)) then (return FALSE)))
    (bind ?tests (subseq$ ?tests 8 (length$ ?tests))))
  TRUE)

(deffunction tcon-found-later "Of two spans of one name." (?a ?b)
  (if (neq (send ?a get-row) nil) then (return (> (send ?a get-row) (send ?b get-row))))
  (and (neq (send ?a get-level) derived)
       (if (= (tcon-start-of ?a) (tcon-start-of ?b)) then (> (send ?a get-id) (send ?b get-id)) else (> (tcon-start-of ?a) (tcon-start-of ?b)))))

(deffunction tcon-excused "Whether spans hold, at any depth, this instant or its like from later in the input." (?instant ?spans)
  (foreach ?span ?spans
    (if (and (>= (send ?span get-instant) (tcon-start-of ?instant))
             (or (and (= (tcon-start-of ?span) (tcon-end-of ?span) (tcon-start-of ?instant))
                      (eq (send ?span get-label) (send ?instant get-label))
                      (not (tcon-found-later (tcon-root-of ?instant) (tcon-root-of ?span))))
                 (tcon-excused ?instant (send ?span get-parts)))) then (return TRUE)))
  FALSE)

(defmessage-handler tcon-ATTEMPT broken "Whether what the step forbids lies between two times." (?from ?to)
  (if (or (<= ?to ?from) (eq (bind ?stream (send ?self:step get-without)) nil)) then (return FALSE))
  (bind ?entry (send ?stream linked-before ?to))
  (while (not (tcon-is-head (bind ?entry (tcon-reaching ?entry ?from))))
    (bind ?span (send ?entry get-span))
    (if (and (or (> (tcon-end-of ?span) ?from) (and (= (tcon-start-of ?span) ?from) (not (tcon-excused ?span ?self:ties))))
             (send ?self agrees ?span (send ?self:step get-without-tests))) then (return TRUE))
    (bind ?entry (send ?entry get-previous)))
  FALSE)

(deffunction tcon-remembering (?step ?span ?memory)
  (if (not (send ?step get-remembered)) then (return ?memory))
  (bind ?number (send ?step get-number))
  (create$ ?number ?span (if (eq (nth$ 1 ?memory) ?number) then (rest$ (rest$ ?memory)) else ?memory)))

(defmessage-handler tcon-ATTEMPT take (?span)
  (if (or (tcon-used ?span ?*tcon-out*) (member$ ?span ?self:ties)
          (and (member$ next ?self:gap) (not (send ?self is-next ?span)))
          (not (send ?self agrees ?span (send ?self:step get-tests)))) then (return FALSE))
  (bind ?times (send ?self:step get-times))
  (bind ?count (+ ?self:count 1))
  (if (eq (nth$ 2 ?times) open) then (bind ?count (min ?count (max 1 (nth$ 1 ?times)))))
  (bind ?ties (create$))
  (bind ?place 1)
  (foreach ?tie ?self:ties
    (if (or (= (tcon-start-of ?tie) (tcon-start-of ?span)) (and ?*tcon-absences* (>= (send ?tie get-instant) (tcon-start-of ?span)))) then
      (bind ?ties ?ties ?tie)
      (if (< (send ?tie get-id) (send ?span get-id)) then (bind ?place (+ ?place 1)))))
  (tcon-attempt ?self ?self:step ?count ?span ?self:start (max ?self:end (tcon-end-of ?span))
           (insert$ ?ties ?place ?span) (tcon-remembering ?self:step ?span ?self:memory)))

(defmessage-handler tcon-ATTEMPT stays-silent "The absence after the last step." ()
  (tcon-look-to (bind ?until (+ ?self:end (round (send ?self:step get-for)))))
  (and (or (not (send ?self:step get-in-full)) (<= ?until ?*tcon-now*)) (not (send ?self broken ?self:end ?until))))

(defmessage-handler tcon-ATTEMPT advance "Take one more span, else go on to the next step, else go back." ()
  (if (eq ?self:step nil) then (return ?self:parent))
  (while (neq ?self:limit nil)
    (if (or (eq ?self:entry nil) (> (bind ?start (tcon-start-of ?self:entry)) ?self:limit)) then
      (tcon-look-to ?self:limit)
      (break))
    (tcon-look-to ?start)
    (if (send ?self broken (tcon-end-of ?self:last) ?start) then (break))
    (bind ?taken (send ?self take (send ?self:entry get-span)))
    (bind ?self:entry (send ?self:entry get-next))
    (if ?taken then (return ?taken)))
  (bind ?self:limit nil)
  (bind ?passed (if (eq (send ?self:step get-takes) nil) then (send ?self stays-silent)
                 else (>= ?self:count (nth$ 1 (send ?self:step get-times)))))
  (if ?passed then
    (bind ?passed (tcon-attempt ?self (send ?self:step get-following) 0 ?self:last ?self:start ?self:end ?self:ties ?self:memory)))
  (if ?passed then ?passed else ?self:parent))

(deffunction tcon-search "Write the match that begins with a span at a step, if there is one." (?step ?first)
  (bind ?attempt (tcon-attempt FALSE ?step 1 ?first (tcon-start-of ?first) (tcon-end-of ?first) (create$ ?first)
                          (tcon-remembering ?step ?first (create$))))
  (while (and ?attempt (or (neq (send ?attempt get-step) nil) (< (- (tcon-end-of ?attempt) (tcon-start-of ?attempt)) ?*tcon-shortest*)))
    (bind ?attempt (send ?attempt advance)))
  (if (not ?attempt) then (return))
  (bind ?parts (create$))
  (bind ?link ?attempt)
  (while ?link
    (if (> (send ?link get-count) 0) then
      (tcon-use (send ?link get-last) ?*tcon-out*)
      (bind ?parts (send ?link get-last) ?parts))
    (bind ?link (send ?link get-parent)))
  (tcon-write ?*tcon-out* (tcon-new-match ?*tcon-out* sequence (tcon-start-of ?attempt) (tcon-end-of ?attempt) ?parts)))

(deffunction tcon-is-hopeless "Whether a step that may wait without limit has nothing to take from a time on." (?step ?time)
  (and (neq ?step nil)
       (or (and (eq (nth$ 2 (send ?step get-gap)) open) (= ?*tcon-longest* ?*tcon-far*) (> (nth$ 1 (send ?step get-times)) 0)
                (neq (send ?step get-takes) nil) (< (tcon-start-of (send (send ?step get-takes) get-last)) ?time))
           (tcon-is-hopeless (send ?step get-following) ?time))))

(deffunction tcon-search-from "From each first span, by start and then by step." (?time ?tried ?steps)
  (while TRUE
    (if (tcon-is-hopeless (send (nth$ 1 ?steps) get-following) ?time) then (return (tcon-write-times ?tried ?time ?*tcon-late*)))
    (bind ?start ?*tcon-late*)
    (foreach ?step ?steps
      (if (neq (bind ?entry (tcon-starting (send ?step get-takes) ?time)) nil) then (bind ?start (min ?start (tcon-start-of ?entry)))))
    (if (= ?start ?*tcon-late*) then (return))
    (bind ?*tcon-horizon* ?start)
    (foreach ?step ?steps
      (bind ?entry (tcon-starting (send ?step get-takes) ?start))
      (while (and (neq ?entry nil) (= (tcon-start-of ?entry) ?start))
        (if (not (tcon-used (send ?entry get-span) ?*tcon-out*)) then (tcon-search ?step (send ?entry get-span)))
        (bind ?entry (send ?entry get-next))))
    (tcon-write-times ?tried ?start ?*tcon-horizon*)
    (bind ?time (+ ?start 1))))

(deffunction tcon-match-sequence "Rows are needed only if a step must be the next." (?lasting ?rows $?given)
  (bind ?steps (create$ ?given))    ; CLIPS 6.4 may free a wildcard parameter that is read within a loop over it
  (bind ?*tcon-out* (tcon-rule-stream))
  (bind ?tried (tcon-own-stream))    ; from each first start to the horizon of its searches
  (bind ?*tcon-rows* ?rows)
  (bind ?*tcon-shortest* (tcon-lower (nth$ 1 ?lasting)))
  (bind ?*tcon-longest* (tcon-upper (nth$ 2 ?lasting)))
  (bind ?*tcon-absences* (bind ?required (bind ?clock FALSE)))
  (bind ?firsts (create$))
  (bind ?time ?*tcon-late*)
  (bind ?ahead (if (eq ?rows nil) then ?*tcon-late* else (tcon-changed ?rows)))    ; the earliest change to what searches look at
  (foreach ?step ?steps
    (send ?step put-number ?step-index)
    (send ?step put-following (nth$ (+ ?step-index 1) ?steps))
    (if (neq (bind ?takes (send ?step get-takes)) nil) then
      (if (not ?required) then (bind ?firsts ?firsts ?step) (bind ?time (min ?time (tcon-changed ?takes))))
      (if (or (> ?step-index 1) (neq (nth$ 2 (send ?step get-times)) 1)) then (bind ?ahead (min ?ahead (tcon-changed ?takes))))
      (bind ?required (or ?required (> (nth$ 1 (send ?step get-times)) 0))))
    (if (neq (send ?step get-without) nil) then
      (bind ?*tcon-absences* TRUE)
      (bind ?ahead (min ?ahead (tcon-changed (send ?step get-without)))))
    (if (send ?step get-in-full) then
      (bind ?*tcon-now* (tcon-now (bind ?clock (tcon-clock))))
      (bind ?ahead (min ?ahead (tcon-differs ?clock)))))
  (if (< ?ahead ?*tcon-late*) then (bind ?time (min ?time (tcon-restart ?tried ?ahead))))
  (if (< ?time ?*tcon-late*) then
    (tcon-take-back ?*tcon-out* ?time)
    (tcon-reopen ?tried ?time)
    (tcon-search-from ?time ?tried ?firsts)
    (tcon-close-off ?*tcon-out*)
    (tcon-close-off ?tried))
  (if (and ?clock (> (tcon-reach ?tried ?*tcon-late*) ?*tcon-now*)) then (bind ?*tcon-waiting* TRUE))
  (unmake-instance (expand$ (create$ (find-all-instances ((?a tcon-ATTEMPT)) TRUE) ?steps))))

;;; ---- Runtime: keys --------------------------------------------------------------------------------
;;; Each stream that a rule with keys reads is dealt out by the values of those keys. The rule is then matched
;;; for the bindings that got or lost a span, and for those that wait for time to pass.

(defclass tcon-BINDING "A value, or nil, for each key. A complete one has no nil."
  (is-a USER) (pattern-match non-reactive)
  (slot id (default-dynamic (tcon-serial))) (slot family) (multislot values) (multislot pairs) (slot mark))

(defclass tcon-FAMILY "Some keys in a recording, and their complete bindings."
  (is-a USER) (pattern-match non-reactive) (slot id (default-dynamic (tcon-serial))) (multislot keys) (multislot members))

(defclass tcon-NOTE "What is remembered under a name." (is-a USER) (pattern-match non-reactive) (slot value) (multislot list))

(defglobal ?*tcon-outer* = ""  ?*tcon-pairs* = FALSE  ?*tcon-waiters* = nil)

(deffunction tcon-binding (?family ?values)
  (bind ?text "")
  (foreach ?value ?values
    (bind ?text (str-cat ?text / (if (numberp ?value) then (format nil "%.17g" ?value) else (implode$ (create$ ?value))))))
  (bind ?binding (tcon-the tcon-BINDING (tcon-key (str-cat binding- (send ?family get-id) ?text "."))))
  (if (eq (send ?binding get-family) nil) then
    (send ?binding put-family ?family)
    (send ?binding put-values ?values)
    (foreach ?key (send ?family get-keys) (send ?binding put-pairs (send ?binding get-pairs) ?key (nth$ ?key-index ?values)))
    (if (not (member$ nil ?values)) then (send ?family put-members (send ?family get-members) ?binding)))
  ?binding)

(deffunction tcon-binding-of (?family ?span)
  (bind ?values (create$))
  (foreach ?key (send ?family get-keys)
    (bind ?value (tcon-lookup ?key (send ?span get-attributes)))
    (if (and (eq ?key "channel") (neq (send ?span get-row) nil)) then (bind ?value (send ?span get-channel)))
    (bind ?values ?values (if (and ?value (neq ?value "")) then ?value else nil)))
  (tcon-binding ?family ?values))

(deffunction tcon-exchanged (?binding)
  (bind ?values (send ?binding get-values))
  (tcon-binding (send ?binding get-family) (create$ (nth$ 2 ?values) (nth$ 1 ?values))))

(deffunction tcon-is-new "Whether a binding has yet to get a mark; it then gets it." (?binding ?mark)
  (and (neq (send ?binding get-mark) ?mark) (send ?binding put-mark ?mark)))

(deffunction tcon-dealt "Deal out what has changed of a name, once in a pass. Return the bindings whose share has changed."
  (?family ?name)
  (bind ?note (tcon-the tcon-NOTE (sym-cat dealt- (send (bind ?seen (tcon-stream-of ?family ?name)) get-id))))
  (if (eq (send ?note get-value) ?*tcon-pass*) then (return (send ?note get-list)))
  (bind ?touched (bind ?different (create$)))
  (bind ?mark (tcon-serial))
  (if (< (bind ?time (tcon-changed (bind ?stream (tcon-named ?name)))) ?*tcon-late*) then
    (foreach ?source (create$ ?seen ?stream)
      (bind ?entry (tcon-starting ?source ?time))
      (while (neq ?entry nil)
        (bind ?share (tcon-stream-of (bind ?binding (tcon-binding-of ?family (bind ?span (send ?entry get-span)))) ?name))
        (if (tcon-is-new ?binding ?mark) then (tcon-reopen ?share ?time) (bind ?touched ?touched ?binding))
        (if (and (eq ?source ?stream) (or (stringp ?name) (tcon-is-row ?span))) then (tcon-write ?share ?span))
        (bind ?entry (send ?entry get-next))))
    (tcon-merge ?seen ?time TRUE ?stream))
  (foreach ?binding ?touched
    (if (< (tcon-changed (tcon-close-off (tcon-stream-of ?binding ?name))) ?*tcon-late*) then (bind ?different ?different ?binding)))
  (send ?note put-value ?*tcon-pass*)
  (send ?note put-list ?different)
  ?different)

(deffunction tcon-note-waiting ()
  (if (and ?*tcon-waiting* (neq ?*tcon-binding* nil)) then (send ?*tcon-waiters* put-list (send ?*tcon-waiters* get-list) ?*tcon-binding*))
  (bind ?*tcon-waiting* FALSE))

(deffunction tcon-bindings "Those for which the rule in hand, which reads names, must be matched again; then nil."
  (?keys ?pairs ?names)
  (bind ?family (tcon-the tcon-FAMILY (tcon-key (str-cat keys- (send ?*tcon-recording* get-id) (implode$ ?keys) "."))))
  (send ?family put-keys ?keys)
  (bind ?*tcon-pairs* ?pairs)
  (bind ?*tcon-waiters* (tcon-the tcon-NOTE (sym-cat waiters- (bind ?*tcon-outer* ?*tcon-place*))))
  (bind ?due (send ?*tcon-waiters* get-list))
  (send ?*tcon-waiters* put-list)
  ;; All are due if the recording has shrunk or starts at another time, or if a span lacks a key.
  (bind ?before (send ?*tcon-waiters* get-value))
  (send ?*tcon-waiters* put-value (tcon-now (bind ?clock (tcon-clock))))
  (bind ?all (or (eq ?before nil) (< (min (tcon-differs ?clock) (tcon-now ?clock)) ?before) (= (send ?*tcon-recording* get-reshaped) ?*tcon-pass*)))
  (foreach ?name (create$ rows ?names)
    (foreach ?binding (tcon-dealt ?family ?name)
      (if (not (member$ nil (send ?binding get-values))) then (bind ?due ?due ?binding)
       else (bind ?all (or ?all (> ?name-index 1))))))
  (bind ?chosen (create$))
  (bind ?mark (tcon-serial))
  (foreach ?binding (if ?all then (send ?family get-members) else ?due)
    (foreach ?each (if ?pairs then (create$ ?binding (tcon-exchanged ?binding)) else (create$ ?binding))
      (if (tcon-is-new ?each ?mark) then (bind ?chosen ?chosen ?each))))
  (create$ ?chosen nil))

(deffunction tcon-has-rows (?binding) (not (tcon-is-head (send (tcon-stream-of ?binding rows) get-last))))

(deffunction tcon-entered "Take a binding in hand. FALSE if there is nothing to do for it." (?binding)
  (tcon-note-waiting)
  (bind ?*tcon-binding* ?binding)
  (bind ?*tcon-afresh* (bind ?*tcon-void* FALSE))
  (if (eq ?binding nil) then (return FALSE))
  (bind ?*tcon-owned* 0)
  (bind ?note (tcon-the tcon-NOTE (bind ?*tcon-place* (sym-cat ?*tcon-outer* / (send ?binding get-id)))))
  (bind ?*tcon-void* (not (or (tcon-has-rows ?binding) (and ?*tcon-pairs* (tcon-has-rows (tcon-exchanged ?binding))))))
  (bind ?*tcon-afresh* (neq ?*tcon-void* (neq (send ?note get-value) alive)))
  (send ?note put-value (if ?*tcon-void* then nil else alive))
  (or ?*tcon-afresh* (not ?*tcon-void*)))

(deffunction tcon-shared-with "The spans of a name that have, for each key, the binding's value or none." (?binding ?name)
  (bind ?values (send ?binding get-values))
  (bind ?shares (create$))
  (loop-for-count (?choice 0 (if ?*tcon-void* then -1 else (- (integer (** 2 (length$ ?values))) 1)))
    (bind ?some ?values)
    (loop-for-count (?k (length$ ?values))
      (if (oddp (div ?choice (integer (** 2 (- ?k 1))))) then (bind ?some (replace$ ?some ?k ?k nil))))
    (bind ?shares ?shares (tcon-stream-of (tcon-binding (send ?binding get-family) ?some) ?name)))
  (tcon-merge (tcon-own-stream) (tcon-changed ?shares) FALSE ?shares))

(deffunction tcon-agreeing (?name) (tcon-shared-with ?*tcon-binding* ?name))
(deffunction tcon-swapped (?name) (tcon-shared-with (tcon-exchanged ?*tcon-binding*) ?name))

;;; ---- Runtime: fuzzy variables ---------------------------------------------------------------------

(deffunction tcon-rising (?x ?a ?b)
  (if (>= ?x ?b) then 1.0 else (if (<= ?x ?a) then 0.0 else (/ (- ?x ?a) (- ?b ?a)))))

(deffunction tcon-falling (?x ?a ?b)
  (if (<= ?x ?a) then 1.0 else (if (>= ?x ?b) then 0.0 else (/ (- ?b ?x) (- ?b ?a)))))

(deffunction tcon-sigmoid (?x ?centre ?slope)
  (/ 1 (+ 1 (exp (max -700 (min 700 (* ?slope (- ?centre ?x))))))))

(defclass tcon-FUZZY-SET "Finds a set by its names." (is-a USER) (slot shape) (multislot parameters))

(deffunction tcon-set-named (?variable ?set)
  (tcon-key (str-cat set- (str-length ?variable) - ?variable - ?set ".")))

(defrule tcon-index-set
  (fuzzy-set (variable ?variable) (name ?set) (shape ?shape) (parameters $?parameters))
  =>
  (make-instance (tcon-set-named ?variable ?set) of tcon-FUZZY-SET (shape ?shape) (parameters ?parameters)))

(defmessage-handler tcon-FUZZY-SET degree (?x)
  (bind ?a (nth$ 1 ?self:parameters)) (bind ?b (nth$ 2 ?self:parameters))
  (bind ?c (nth$ 3 ?self:parameters)) (bind ?d (nth$ 4 ?self:parameters))
  (switch ?self:shape
    (case rising then (tcon-rising ?x ?a ?b))
    (case falling then (tcon-falling ?x ?a ?b))
    (case triangle then (min (tcon-rising ?x ?a ?b) (tcon-falling ?x ?b ?c)))
    (case trapezoid then (min (tcon-rising ?x ?a ?b) (tcon-falling ?x ?c ?d)))
    (case sigmoid then (tcon-sigmoid ?x ?a ?b))
    (case bump then (* (tcon-sigmoid ?x ?a ?b) (tcon-sigmoid ?x ?c ?d)))))

(deffunction tcon-is (?span ?variable ?set)
  (bind ?x (tcon-attribute ?span ?variable))
  (if (numberp ?x) then (send (tcon-set-named ?variable ?set) degree ?x) else 0.0))

(deffunction tcon-is-not (?span ?variable ?set)
  (if (numberp (tcon-attribute ?span ?variable)) then (- 1 (tcon-is ?span ?variable ?set)) else 0.0))

(deffunction tcon-first-part "The first part of a name, depth first, or FALSE." (?span ?name)
  (foreach ?part (send ?span get-parts)
    (bind ?found (if (eq (send ?part get-label) ?name) then ?part else (tcon-first-part ?part ?name)))
    (if ?found then (return ?found)))
  FALSE)

(deffunction tcon-settle (?span ?variable ?value)
  (send ?span put-variables (send ?span get-variables) ?variable ?value))

(defrule tcon-measure-input
  (declare (salience -10))
  ?turn <- (tcon-turn variable ?name)
  (fuzzy-variable (name ?name) (subject ?subject) (measure ?measure&~nil) (part ?part) (otherwise ?otherwise))
  =>
  (retract ?turn)
  (do-for-all-facts ((?new tcon-new)) (eq ?new:name ?subject)
    (bind ?span ?new:span)
    (bind ?source (if (neq ?part nil) then (tcon-first-part ?span ?part)))
    (bind ?x (if ?source then (tcon-attribute ?source ?measure)
              else (if (eq ?part nil) then (tcon-measured ?span ?measure))))
    (tcon-settle ?span ?name (if (numberp ?x) then ?x else ?otherwise))))

(defrule tcon-count-vote
  ?vote <- (vote (span ?span) (value ?value) (strength ?strength))
  =>
  (retract ?vote)
  (if (> ?strength 0) then (send ?span put-votes ?value ?strength (send ?span get-votes))))

(deffunction tcon-weighted-mean "Of numbers and weights in turn; nil if the weights are all 0." (?pairs)
  (bind ?sum 0)
  (bind ?total 0)
  (loop-for-count (?k (div (length$ ?pairs) 2))
    (bind ?sum (+ ?sum (* (nth$ (- (* 2 ?k) 1) ?pairs) (nth$ (* 2 ?k) ?pairs))))
    (bind ?total (+ ?total (nth$ (* 2 ?k) ?pairs))))
  (if (> ?total 0) then (/ ?sum ?total) else nil))

(deffunction tcon-outline "Mamdani's 101 points, each with the highest of the cut sets." (?variable ?votes ?low ?high)
  (bind ?cuts (create$))
  (foreach ?said ?votes
    (if (stringp ?said) then (bind ?cuts ?cuts (tcon-set-named ?variable ?said) (nth$ (+ ?said-index 1) ?votes))))
  (bind ?pairs (create$))
  (loop-for-count (?i 0 100)
    (bind ?x (+ ?low (/ (* (- ?high ?low) ?i) 100)))
    (bind ?height 0)
    (loop-for-count (?k (div (length$ ?cuts) 2))
      (bind ?degree (send (nth$ (- (* 2 ?k) 1) ?cuts) degree ?x))
      (bind ?height (max ?height (min ?degree (nth$ (* 2 ?k) ?cuts)))))
    (bind ?pairs ?pairs ?x ?height))
  ?pairs)

(defrule tcon-conclude-output
  (declare (salience -10))
  ?turn <- (tcon-turn variable ?name)
  (fuzzy-variable (name ?name) (subject ?subject) (measure nil) (range $?range))
  =>
  (retract ?turn)
  (do-for-all-facts ((?new tcon-new)) (eq ?new:name ?subject)
    (bind ?span ?new:span)
    (bind ?votes (send ?span get-votes))
    (send ?span put-votes)
    (if (stringp (nth$ 1 ?votes)) then (bind ?votes (tcon-outline ?name ?votes (nth$ 1 ?range) (nth$ 2 ?range))))
    (tcon-settle ?span ?name (tcon-weighted-mean ?votes))))

;;; ---- Runtime: the states of samples ---------------------------------------------------------------

(defrule tcon-first-that-holds
  (declare (salience -10))
  (logical
    (holds (recording ?recording) (time ?time) (aspect ?aspect) (name "tacets"))
    (holds (recording ?recording) (time ?time) (aspect ?aspect) (name ?name) (rank ?rank))
    (not (holds (recording ?recording) (time ?time) (aspect ?aspect) (rank ?other&:(< ?other ?rank)))))
  =>
  (assert (state (recording ?recording) (time ?time) (aspect ?aspect) (name ?name))))

;;; ---- Runtime: taking in what has changed ----------------------------------------------------------

(defglobal
  ?*tcon-tacets* = unused  ; or given, or derived if they are the silences of a table that has none
  ?*tcon-given-tacets* = 0
  ?*tcon-all-rows* = FALSE) ; whether some rule looks at rows whatever their label

(defrule tcon-notice-interval "The fact that it asserts goes when the interval is modified or retracted."
  (logical ?fact <- (interval (recording ?recording) (name ?name) (start ?start) (end ?end)
                              (channel ?channel) (attributes $?attributes)))
  (not (rule (name ?name) (level ~succession)))
  =>
  (if (< ?end ?start) then
    (printout stderr "The interval " ?name " at " ?start " ends before it starts, and is left out." crlf)
   else (assert (tcon-present (tcon-serial) (fact-index ?fact) ?recording ?name ?channel
                              (round (* ?start 1e6)) (round (* ?end 1e6)) ?attributes))))

(defrule tcon-make-row
  (tcon-present ?id ?row ?recording ?name ?channel ?start ?end $?attributes)
  =>
  (send (bind ?*tcon-recording* (tcon-the tcon-RECORDING (tcon-key (str-cat recording- ?recording ".")))) put-label ?recording)
  (bind ?span (instance-address (make-instance of tcon-SPAN (id ?id) (label ?name) (level succession) (row ?row)
                                               (channel ?channel) (start ?start) (end ?end) (attributes ?attributes))))
  (assert (tcon-noticed ?id ?span) (tcon-stale)))

(defrule tcon-notice-retraction
  ?noticed <- (tcon-noticed ?id ?span)
  (not (tcon-present ?id $?))
  =>
  (retract ?noticed)
  (send ?span put-level (if (= (send ?span get-holders) 0) then withdrawn else succession))
  (assert (tcon-gone ?span) (tcon-stale)))

(deffunction tcon-count-row "Keep track of where labels occur, for the tacets." (?name ?channel ?change)
  (if (not (member$ ?channel (send ?*tcon-recording* get-channels))) then
    (send ?*tcon-recording* put-channels (send ?*tcon-recording* get-channels) ?channel))
  (bind ?census (tcon-census ?name ?channel))
  (bind ?before (send ?census get-count))
  (if (= 0 (min ?before (send ?census put-count (+ ?before ?change)))) then (send ?*tcon-recording* put-reshaped ?*tcon-pass*))
  (if (eq ?name "tacets") then (bind ?*tcon-given-tacets* (+ ?*tcon-given-tacets* ?change))))

(deffunction tcon-file-row "Add a row to its streams, or with a change of -1 drop it." (?span ?change)
  (bind ?*tcon-recording* (send ?span get-recording))
  (bind ?name (send ?span get-label))
  (bind ?streams (create$ (tcon-named (if (and (eq ?name "tacets") (eq ?*tcon-tacets* derived)) then given else ?name))))
  (if ?*tcon-all-rows* then (bind ?streams ?streams (tcon-named rows)))
  (if (neq ?*tcon-tacets* unused) then (tcon-count-row ?name (send ?span get-channel) ?change))
  (if (eq ?*tcon-tacets* derived) then (bind ?streams ?streams (tcon-named (sym-cat on- (send ?span get-channel)))))
  (foreach ?stream ?streams
    (if (> ?change 0) then (send ?stream add ?span (tcon-start-of ?span) (tcon-end-of ?span) (send ?span get-row))
     else (send ?stream drop (tcon-entry-of ?stream ?span))))
  (assert (tcon-changed ?*tcon-recording*)))

(deffunction tcon-retract-all "In one call: within a loop, CLIPS would look through its garbage at every step." (?facts)
  (if (> (length$ ?facts) 0) then (retract (expand$ ?facts))))

(deffunction tcon-span-in (?fact) (nth$ 1 (fact-slot-value ?fact implied)))

(deffunction tcon-starts-later (?a ?b) (> (tcon-start-of (fact-slot-value ?a span)) (tcon-start-of (fact-slot-value ?b span))))

(defrule tcon-begin-pass
  (declare (salience -30))
  ?stale <- (tcon-stale)
  (tcon-tacets ?tacets)
  (tcon-all-rows ?all-rows)
  (tcon-span $?stated)
  =>
  (retract ?stale)
  (bind ?*tcon-pass* (+ ?*tcon-pass* 1))
  (bind ?*tcon-tacets* ?tacets)
  (bind ?*tcon-all-rows* ?all-rows)
  (bind ?*tcon-stated* ?stated)
  (bind ?had-tacets (> ?*tcon-given-tacets* 0))
  (foreach ?fact (bind ?gone (find-all-facts ((?g tcon-gone)) TRUE))
    (bind ?span (tcon-span-in ?fact))
    (if (eq (send ?span get-level) withdrawn) then (assert (tcon-released ?span)) else (tcon-file-row ?span -1)))
  (tcon-retract-all ?gone)
  (foreach ?new (sort tcon-starts-later (find-all-facts ((?n tcon-new)) (neq (send ?n:span get-level) withdrawn)))
    (tcon-file-row (fact-slot-value ?new span) 1))
  (if (neq ?had-tacets (> ?*tcon-given-tacets* 0)) then
    (do-for-all-instances ((?r tcon-RECORDING)) TRUE (send ?r put-reshaped ?*tcon-pass*) (assert (tcon-changed (instance-address ?r)))))
  (assert (tcon-passing)))

;;; ---- Runtime: one recording at a time, and in it one rule at a time -------------------------------

(deffunction tcon-silences "Where a channel has no row between the recording's first and last time." (?channel ?time)
  (bind ?out (tcon-named (sym-cat silent- ?channel)))
  (bind ?rows (tcon-named (sym-cat on- ?channel)))
  (tcon-reopen ?out (bind ?time (tcon-restart ?out ?time)))
  (if (or (> ?*tcon-given-tacets* 0) (tcon-is-head (send ?rows get-last))) then (return (tcon-close-off ?out)))
  (bind ?reach (max (send ?*tcon-recording* get-start) (tcon-reach ?rows ?time)))
  (bind ?entry (tcon-starting ?rows ?time))
  (while TRUE
    (bind ?until (if (eq ?entry nil) then (tcon-reach (tcon-named rows) ?*tcon-late*) else (tcon-start-of ?entry)))
    (if (< ?reach ?until) then
      (bind ?name (sym-cat (send ?out get-id) / ?reach / ?until))
      (if (not (instance-existp ?name)) then
        (make-instance ?name of tcon-SPAN (label "tacets") (level succession) (channel ?channel) (start ?reach) (end ?until)))
      (tcon-write ?out (instance-address ?name)))
    (if (eq ?entry nil) then (break))
    (bind ?reach (max ?reach (tcon-end-of ?entry)))
    (bind ?entry (send ?entry get-next)))
  (tcon-close-off ?out))

(deffunction tcon-derive-tacets ()
  (bind ?time (tcon-changed (tcon-named rows)))
  (bind ?time (if (= (send ?*tcon-recording* get-reshaped) ?*tcon-pass*) then ?*tcon-early* else (min ?time (tcon-reach (tcon-named rows) ?time))))
  (bind ?streams (create$ (tcon-named given)))
  (foreach ?channel (send ?*tcon-recording* get-channels) (bind ?streams ?streams (tcon-silences ?channel ?time)))
  (tcon-merge (tcon-named "tacets") (tcon-changed ?streams) TRUE ?streams))

(defrule tcon-open-recording
  (declare (salience -22))
  ?changed <- (tcon-changed ?recording)
  (tcon-plan $?turns)
  =>
  (retract ?changed)
  (bind ?*tcon-recording* ?recording)
  (bind ?start (send ?recording get-start))
  (if (or (eq ?start nil) (<= (tcon-changed (tcon-named rows)) ?start)) then
    (bind ?first (tcon-starting (tcon-named rows) ?*tcon-early*))
    (send ?recording put-start (if (eq ?first nil) then nil else (tcon-start-of ?first))))
  (if (eq ?*tcon-tacets* derived) then (tcon-derive-tacets))
  (assert (tcon-to-do ?turns)))

(defrule tcon-next-turn
  (declare (salience -20))
  ?to-do <- (tcon-to-do $?turns)
  =>
  (retract ?to-do)
  (if (> (length$ ?turns) 0) then
    (bind ?*tcon-rule* (nth$ 2 ?turns))
    (bind ?*tcon-place* (sym-cat (send ?*tcon-recording* get-id) @ (length$ ?turns)))
    (bind ?*tcon-owned* 0)
    (assert (tcon-to-do (subseq$ ?turns 3 (length$ ?turns))) (tcon-turn (nth$ 1 ?turns) ?*tcon-rule*))))

(defrule tcon-end-turn
  (declare (salience -15))
  ?turn <- (tcon-turn rule ?)
  =>
  (retract ?turn))

;;; ---- Runtime: from spans to match facts -----------------------------------------------------------

(defclass tcon-SPARE "A match fact whose span has gone. Unless a new span takes it over, it is retracted."
  (is-a USER) (pattern-match non-reactive) (slot value))

(defclass tcon-FORERUNNER "The same, under a name that leaves out its end." (is-a USER) (pattern-match non-reactive) (slot value))

(deffunction tcon-match-of "Or FALSE, also if a rule of the user's has retracted it." (?span)
  (if (and (neq (bind ?match (send ?span get-match)) nil) (fact-existp ?match)) then ?match))

(deffunction tcon-spare (?match) (symbol-to-instance-name (sym-cat spare- (fact-index ?match))))

(deffunction tcon-forerunner (?span)
  (tcon-key (str-cat grown- (send (send ?span get-recording) get-id) / (tcon-start-of ?span) / (send ?span get-label) /
                (implode$ (send ?span get-attributes)) (send ?span get-channel) ".")))

(deffunction tcon-publish "A match that stands from an earlier run is kept, and one that has only grown is modified."
  (?span ?newest)
  (bind ?variables (send ?span get-variables))
  (bind ?attributes (create$))
  (foreach ?value ?variables
    (if (numberp ?value) then (bind ?attributes ?attributes (nth$ (- ?value-index 1) ?variables) ?value)))
  (bind ?attributes ?attributes (send ?span get-attributes))
  (bind ?parts (create$))
  (foreach ?part (send ?span get-parts)
    (if (bind ?match (tcon-match-of (tcon-root-of ?part))) then (bind ?parts ?parts ?match)))
  (bind ?end (/ (tcon-end-of ?span) 1e6))
  (if (and (eq (send ?span get-row) nil) (instance-existp (bind ?name (tcon-forerunner ?span)))
           (fact-existp (bind ?match (send ?name get-value))) (instance-existp (tcon-spare ?match))
           (eq (fact-slot-value ?match parts) ?parts) (eq (fact-slot-value ?match attributes) ?attributes)
           (bind ?index (fact-index ?match))
           (= ?index (fact-index (bind ?match (modify ?match (end ?end)))))) then
    (unmake-instance (tcon-spare ?match))
    (return ?match))
  (bind ?copy 0)
  (while TRUE
    (bind ?match (assert (match (recording (send (send ?span get-recording) get-label)) (level (send ?span get-level))
                                (name (send ?span get-label)) (start (/ (tcon-start-of ?span) 1e6)) (end ?end)
                                (attributes ?attributes) (parts ?parts) (copy (bind ?copy (+ ?copy 1))))))
    (if (> (fact-index ?match) ?newest) then (return ?match))
    (if (instance-existp (tcon-spare ?match)) then (unmake-instance (tcon-spare ?match)) (return ?match))))

(defrule tcon-end-pass
  (declare (salience -25))
  ?passing <- (tcon-passing)
  =>
  (bind ?released (find-all-facts ((?r tcon-released)) TRUE))
  (foreach ?fact ?released
    (if (and (= (send (bind ?span (tcon-span-in ?fact)) get-holders) 0) (bind ?match (tcon-match-of ?span))) then
      (make-instance (tcon-spare ?match) of tcon-SPARE (value ?match))
      (if (eq (send ?span get-row) nil) then (make-instance (tcon-forerunner ?span) of tcon-FORERUNNER (value ?match)))))
  (bind ?newest (fact-index (bind ?mark (assert (tcon-publishing)))))
  (foreach ?new (bind ?all-new (find-all-facts ((?n tcon-new)) TRUE))
    (if (> (send (bind ?span (fact-slot-value ?new span)) get-holders) 0) then
      (bind ?newest (max ?newest (fact-index (send ?span put-match (tcon-publish ?span ?newest)))))))
  (bind ?dead (create$ (find-all-instances ((?i tcon-SPARE tcon-FORERUNNER)) TRUE)))
  (bind ?facts (create$))
  (do-for-all-instances ((?s tcon-SPARE)) TRUE (bind ?facts ?facts ?s:value))
  (foreach ?fact ?released (if (= (send (bind ?span (tcon-span-in ?fact)) get-holders) 0) then (bind ?dead ?dead ?span)))
  (tcon-retract-all (create$ ?facts ?all-new ?released ?mark ?passing))
  (if (> (length$ ?dead) 0) then (unmake-instance (expand$ ?dead))))
