"""Why a rule matched, or why it did not."""
