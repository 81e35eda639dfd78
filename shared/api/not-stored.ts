/** The warning on a hold, a landing, a return home or a motor stop that the journal does not have yet. */
export const NOT_STORED = "It is in force, but not stored yet, so a server that takes over now would not know of it.";
