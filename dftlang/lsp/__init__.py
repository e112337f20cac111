"""The language server. Each feature is a plain function of an `Analysis`; `server` alone speaks the protocol."""
