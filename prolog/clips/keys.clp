;;; ---- Runtime: keys --------------------------------------------------------------------------------
;;; Each stream that a rule with keys reads is dealt out by the values of those keys. The rule is then matched
;;; for the bindings that got or lost a span, and for those that wait for time to pass.

(defclass BINDING "A value, or nil, for each key. A complete one has no nil."
  (is-a USER) (pattern-match non-reactive)
  (slot id (default-dynamic (serial))) (slot family) (multislot values) (multislot pairs) (slot mark))

(defclass FAMILY "Some keys in a recording, and their complete bindings."
  (is-a USER) (pattern-match non-reactive) (slot id (default-dynamic (serial))) (multislot keys) (multislot members))

(defclass NOTE "What is remembered under a name." (is-a USER) (pattern-match non-reactive) (slot value) (multislot list))

(defglobal ?*outer* = ""  ?*pairs* = FALSE  ?*waiters* = nil)

(deffunction binding (?family ?values)
  (bind ?text "")
  (foreach ?value ?values
    (bind ?text (str-cat ?text / (if (numberp ?value) then (format nil "%.17g" ?value) else (implode$ (create$ ?value))))))
  (bind ?binding (the BINDING (key (str-cat binding- (send ?family get-id) ?text "."))))
  (if (eq (send ?binding get-family) nil) then
    (send ?binding put-family ?family)
    (send ?binding put-values ?values)
    (foreach ?key (send ?family get-keys) (send ?binding put-pairs (send ?binding get-pairs) ?key (nth$ ?key-index ?values)))
    (if (not (member$ nil ?values)) then (send ?family put-members (send ?family get-members) ?binding)))
  ?binding)

(deffunction binding-of (?family ?span)
  (bind ?values (create$))
  (foreach ?key (send ?family get-keys)
    (bind ?value (lookup ?key (send ?span get-attributes)))
    (if (and (eq ?key "channel") (neq (send ?span get-row) nil)) then (bind ?value (send ?span get-channel)))
    (bind ?values ?values (if (and ?value (neq ?value "")) then ?value else nil)))
  (binding ?family ?values))

(deffunction exchanged (?binding)
  (bind ?values (send ?binding get-values))
  (binding (send ?binding get-family) (create$ (nth$ 2 ?values) (nth$ 1 ?values))))

(deffunction is-new "Whether a binding has yet to get a mark; it then gets it." (?binding ?mark)
  (and (neq (send ?binding get-mark) ?mark) (send ?binding put-mark ?mark)))

(deffunction dealt "Deal out what has changed of a name, once in a pass. Return the bindings whose share has changed."
  (?family ?name)
  (bind ?note (the NOTE (sym-cat dealt- (send (bind ?seen (stream-of ?family ?name)) get-id))))
  (if (eq (send ?note get-value) ?*pass*) then (return (send ?note get-list)))
  (bind ?touched (bind ?different (create$)))
  (bind ?mark (serial))
  (if (< (bind ?time (changed (bind ?stream (named ?name)))) ?*late*) then
    (foreach ?source (create$ ?seen ?stream)
      (bind ?entry (starting ?source ?time))
      (while (neq ?entry nil)
        (bind ?share (stream-of (bind ?binding (binding-of ?family (bind ?span (send ?entry get-span)))) ?name))
        (if (is-new ?binding ?mark) then (reopen ?share ?time) (bind ?touched ?touched ?binding))
        (if (and (eq ?source ?stream) (or (stringp ?name) (is-row ?span))) then (write ?share ?span))
        (bind ?entry (send ?entry get-next))))
    (merge ?seen ?time TRUE ?stream))
  (foreach ?binding ?touched
    (if (< (changed (close-off (stream-of ?binding ?name))) ?*late*) then (bind ?different ?different ?binding)))
  (send ?note put-value ?*pass*)
  (send ?note put-list ?different)
  ?different)

(deffunction note-waiting ()
  (if (and ?*waiting* (neq ?*binding* nil)) then (send ?*waiters* put-list (send ?*waiters* get-list) ?*binding*))
  (bind ?*waiting* FALSE))

(deffunction bindings "Those for which the rule in hand, which reads names, must be matched again; then nil."
  (?keys ?pairs ?names)
  (bind ?family (the FAMILY (key (str-cat keys- (send ?*recording* get-id) (implode$ ?keys) "."))))
  (send ?family put-keys ?keys)
  (bind ?*pairs* ?pairs)
  (bind ?*waiters* (the NOTE (sym-cat waiters- (bind ?*outer* ?*place*))))
  (bind ?due (send ?*waiters* get-list))
  (send ?*waiters* put-list)
  ;; All are due if the recording has shrunk or starts at another time, or if a span lacks a key.
  (bind ?before (send ?*waiters* get-value))
  (send ?*waiters* put-value (now (bind ?clock (clock))))
  (bind ?all (or (eq ?before nil) (< (min (differs ?clock) (now ?clock)) ?before) (= (send ?*recording* get-reshaped) ?*pass*)))
  (foreach ?name (create$ rows ?names)
    (foreach ?binding (dealt ?family ?name)
      (if (not (member$ nil (send ?binding get-values))) then (bind ?due ?due ?binding)
       else (bind ?all (or ?all (> ?name-index 1))))))
  (bind ?chosen (create$))
  (bind ?mark (serial))
  (foreach ?binding (if ?all then (send ?family get-members) else ?due)
    (foreach ?each (if ?pairs then (create$ ?binding (exchanged ?binding)) else (create$ ?binding))
      (if (is-new ?each ?mark) then (bind ?chosen ?chosen ?each))))
  (create$ ?chosen nil))

(deffunction has-rows (?binding) (not (is-head (send (stream-of ?binding rows) get-last))))

(deffunction entered "Take a binding in hand. FALSE if there is nothing to do for it." (?binding)
  (note-waiting)
  (bind ?*binding* ?binding)
  (bind ?*afresh* (bind ?*void* FALSE))
  (if (eq ?binding nil) then (return FALSE))
  (bind ?*owned* 0)
  (bind ?note (the NOTE (bind ?*place* (sym-cat ?*outer* / (send ?binding get-id)))))
  (bind ?*void* (not (or (has-rows ?binding) (and ?*pairs* (has-rows (exchanged ?binding))))))
  (bind ?*afresh* (neq ?*void* (neq (send ?note get-value) alive)))
  (send ?note put-value (if ?*void* then nil else alive))
  (or ?*afresh* (not ?*void*)))

(deffunction shared-with "The spans of a name that have, for each key, the binding's value or none." (?binding ?name)
  (bind ?values (send ?binding get-values))
  (bind ?shares (create$))
  (loop-for-count (?choice 0 (if ?*void* then -1 else (- (integer (** 2 (length$ ?values))) 1)))
    (bind ?some ?values)
    (loop-for-count (?k (length$ ?values))
      (if (oddp (div ?choice (integer (** 2 (- ?k 1))))) then (bind ?some (replace$ ?some ?k ?k nil))))
    (bind ?shares ?shares (stream-of (binding (send ?binding get-family) ?some) ?name)))
  (merge (own-stream) (changed ?shares) FALSE ?shares))

(deffunction agreeing (?name) (shared-with ?*binding* ?name))
(deffunction swapped (?name) (shared-with (exchanged ?*binding*) ?name))
