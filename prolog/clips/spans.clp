;;; ---- Runtime: spans and their attributes ----------------------------------------------------------

(defglobal
  ?*late* = 4000000000000000000  ?*early* = -4000000000000000000  ?*far* = 2000000000000000000
  ?*pass* = 0        ; counts the rounds of matching; each takes in all that has changed since the last
  ?*serial* = 0
  ?*recording* = nil ; the RECORDING in hand
  ?*rule* = ""       ; the name of the rule in hand
  ?*binding* = nil)  ; the BINDING in hand, if that rule has keys

(deffunction serial () (bind ?*serial* (+ ?*serial* 1)))

(deffunction key "An instance name for any text. Two colons would name a module." (?text)
  (symbol-to-instance-name (sym-cat (str-replace (str-replace ?text "%" "%25") ":" "%3A"))))

(deffunction the "The instance of a name, made if it is new." (?class ?name)
  (if (not (instance-existp ?name)) then (make-instance ?name of ?class))
  (instance-address ?name))

(defclass RECORDING (is-a USER) (pattern-match non-reactive)
  (slot id (default-dynamic (serial))) (slot label) (slot start) (multislot channels)
  (slot reshaped (default 0)))    ; the last pass in which a label first came on a channel, or left it

(defclass SPAN "An interval or a match, in microseconds. It lasts while some stream holds it."
  (is-a USER) (pattern-match non-reactive)
  (slot id (default-dynamic (serial))) (slot recording (default-dynamic ?*recording*))
  (slot label) (slot level (default derived)) (slot start) (slot end) (slot channel (default ""))
  (multislot attributes) (multislot variables) (multislot votes) (multislot parts)
  (slot row)                          ; an input's place among those asserted
  (slot original)                     ; what a moved or cut span was made of
  (slot instant (default ?*early*))   ; the latest instant among it and its parts, at any depth
  (slot holders (default 0)) (multislot users) (slot match))

(defmessage-handler SPAN init after ()
  (if (= ?self:start ?self:end) then (bind ?self:instant ?self:start))
  (foreach ?part ?self:parts (bind ?self:instant (max ?self:instant (send ?part get-instant))))
  (if (neq ?self:level derived) then (assert (tcon-new (name ?self:label) (span ?self)))))

(defmessage-handler SPAN held (?change)
  (if (= (bind ?self:holders (+ ?self:holders ?change)) 0) then (assert (tcon-released ?self))))

(deffunction start-of (?x) (send ?x get-start))
(deffunction end-of (?x) (send ?x get-end))
(deffunction root-of (?span) (if (eq (send ?span get-original) nil) then ?span else (send ?span get-original)))

(deffunction ids "Text that names spans." ($?spans)
  (bind ?text "")
  (foreach ?span ?spans (bind ?text (str-cat ?text / (send ?span get-id))))
  ?text)

;;; A span is named by what it is, so one that is found again is the same span.

(deffunction nameless (?label ?start ?end)
  (bind ?name (sym-cat (send ?*recording* get-id) / ?label / ?start / ?end))
  (if (not (instance-existp ?name)) then (make-instance ?name of SPAN (label ?label) (start ?start) (end ?end)))
  (instance-address ?name))

(deffunction with-times (?span ?start ?end)
  (bind ?root (root-of ?span))
  (if (eq (send ?root get-label) the-recording) then (return (nameless the-recording ?start ?end)))
  (if (and (= ?start (start-of ?root)) (= ?end (end-of ?root))) then (return ?root))
  (bind ?name (sym-cat of (ids ?root) / ?start / ?end))
  (if (not (instance-existp ?name)) then
    (make-instance ?name of SPAN (label (send ?root get-label)) (start ?start) (end ?end) (original ?root) (parts ?root)))
  (instance-address ?name))

(deffunction new-match "One that belongs in a rule's stream." (?stream ?level ?start ?end $?parts)
  (bind ?name (sym-cat (send ?stream get-id) / ?start / ?end (ids ?parts)))
  (if (not (instance-existp ?name)) then
    (make-instance ?name of SPAN (label ?*rule*) (level ?level) (start ?start) (end ?end) (parts ?parts)
                   (attributes (if (eq ?*binding* nil) then (create$) else (send ?*binding* get-pairs)))))
  (instance-address ?name))

(deffunction use "A span serves one match of a rule." (?span ?stream)
  (send ?span put-users (send ?span get-users) ?stream))
(deffunction free (?span ?stream) (send ?span put-users (delete-member$ (send ?span get-users) ?stream)))
(deffunction used (?span ?stream) (member$ ?stream (send ?span get-users)))

(deffunction lower (?bound) (if (eq ?bound open) then (- 0 ?*far*) else (round ?bound)))
(deffunction upper (?bound) (if (eq ?bound open) then ?*far* else (round ?bound)))
(deffunction within (?length $?bounds) (<= (lower (nth$ 1 ?bounds)) ?length (upper (nth$ 2 ?bounds))))

(deffunction lookup "The value after a name in names and values, or FALSE." (?name ?pairs)
  (loop-for-count (?k (div (length$ ?pairs) 2))
    (if (eq (nth$ (- (* 2 ?k) 1) ?pairs) ?name) then (return (nth$ (* 2 ?k) ?pairs))))
  FALSE)

(deffunction attribute (?span ?name))

(deffunction measured "An attribute as it is before the span's own fuzzy variables." (?span ?name)
  (if (eq ?name "duration") then (return (/ (- (end-of ?span) (start-of ?span)) 1e6)))
  (bind ?value (lookup ?name (send ?span get-attributes)))
  (if ?value then (return ?value))
  (foreach ?part (send ?span get-parts)
    (bind ?value (attribute ?part ?name))
    (if (neq ?value nil) then (return ?value)))
  nil)

(deffunction attribute "A number, a text, or nil if absent." (?span ?name)
  (bind ?value (lookup ?name (send ?span get-variables)))
  (if ?value then ?value else (measured ?span ?name)))

(deffunction compare "Texts compare by = and <>. Numbers that differ only by rounding are equal, as their decimals are."
  (?x ?operator ?y)
  (if (and (numberp ?x) (numberp ?y)) then
    (bind ?margin (min (* 1e-9 (abs ?y)) 1e-7))
    (return (funcall ?operator (if (<= (- ?y ?margin) ?x (+ ?y ?margin)) then ?y else ?x) ?y)))
  (and (stringp ?x) (stringp ?y) (eq ?operator (if (eq ?x ?y) then = else <>))))

(deffunction between (?x ?low ?high) (and (compare ?x >= ?low) (compare ?x <= ?high)))
