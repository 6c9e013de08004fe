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
  (slot name)
  (slot level)
  (slot label (default ""))
  (slot aspect)
  (slot size (default 1))
  (multislot lasting (default open open))
  (slot synchrony (default open))
  (slot interruption (default 0))
  (slot silence (default 0)))

(deftemplate step "A step of a sequence: the gap before it, how often it is taken, and how far apart."
  (slot rule) (slot number) (multislot gap) (multislot times (default 1 1)) (multislot apart))

(deftemplate fuzzy-variable "An input if it has a measure, else an output."
  (slot name) (slot label (default "")) (slot subject)
  (slot measure) (slot part) (slot otherwise) (multislot range))

(deftemplate fuzzy-set
  (slot variable) (slot name) (slot shape) (multislot parameters))

;;; ---- What the rules work with ---------------------------------------------------------------------

(deftemplate span "An interval or a match of the recording in hand, in microseconds."
  (slot name) (slot level (default succession)) (slot channel (default ""))
  (slot start) (slot end) (slot length)
  (multislot attributes) (multislot variables) (multislot parts) (slot match)
  (slot id (default-dynamic (gensym*))))

(deftemplate offer "A span that an alternative, by rank, accepts for a role such as step 2 or part 1."
  (slot role) (slot number) (slot rank) (slot span))

(deftemplate holds "A primitive pattern whose conditions are met; the lowest rank of an aspect wins."
  (slot recording) (slot time) (slot aspect) (slot rank) (slot name))

(deftemplate vote "What a fuzzy rule concludes about a span: a set or a number."
  (slot span) (slot rule) (slot value) (slot strength))

;;; The rules call these functions, which the runtime below them defines.

(deffunction attribute (?span ?name))
(deffunction compare (?x ?operator ?y))
(deffunction between (?x ?low ?high))
(deffunction related (?span ?kind ?name ?tolerance))
(deffunction offer (?span ?role ?number ?rank))
(deffunction is (?span ?variable ?set))
(deffunction is-not (?span ?variable ?set))
