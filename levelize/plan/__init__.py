"""The transition plan: which plants run, renew, switch, close or get built when all compete, and at what prices."""
