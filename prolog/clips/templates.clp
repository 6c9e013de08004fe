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

(defclass STEP "A step of a sequence. One that takes nothing is the absence after the last."
  (is-a USER) (pattern-match non-reactive)
  (slot takes) (multislot times (default 1 1))
  (multislot gap (default open open)) (multislot apart)    ; bounds, then perhaps next and from-start
  (slot without) (slot for (default 0)) (slot in-full (default FALSE))
  (multislot tests) (multislot without-tests) (slot remembered (default FALSE))
  (slot number) (slot following))

;;; The rules call these functions, which the runtime below them defines. Most take and give streams.

(deffunction named (?name))                         (deffunction anything-but (?rows $?labels))
(deffunction either ($?streams))                    (deffunction lasting (?stream ?low ?high))
(deffunction having (?stream $?tests))              (deffunction value-of (?name))
(deffunction related (?stream ?kind ?others ?time)) (deffunction unrelated (?stream ?kind ?others ?time))
(deffunction beside (?stream ?aspects ?names))      (deffunction the-recording ())
(deffunction moved (?stream ?from ?a ?to ?b))       (deffunction cut (?stream ?side ?others))
(deffunction burst (?label ?count ?stream ?time))   (deffunction quorum (?label ?count $?streams))
(deffunction tally (?label ?measure ?attribute ?stream ?window $?tests))
(deffunction bindings (?keys ?pairs ?names))        (deffunction entered (?binding))
(deffunction agreeing (?name))                      (deffunction swapped (?name))
(deffunction match-event (?lasting ?synchrony ?interruption $?parts))
(deffunction match-state (?lasting ?interruption ?on ?off))
(deffunction match-sequence (?lasting ?rows $?steps))
(deffunction match-pattern (?lasting ?stream))
(deffunction compare (?x ?operator ?y))             (deffunction between (?x ?low ?high))
(deffunction is (?span ?variable ?set))             (deffunction is-not (?span ?variable ?set))
