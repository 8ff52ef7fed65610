//! What a step may cost, in counts that do not depend on the machine.
