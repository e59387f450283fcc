"""A recording or a simulation, served on this computer as a live GTFS-Realtime feed."""
