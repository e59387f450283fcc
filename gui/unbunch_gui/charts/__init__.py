"""Charts. They are told what to show, and know nothing of shifts or plans."""
