"""From one line's observations to advice: `monitor` follows its buses, `model` forecasts them,
`advisor` asks the policy, and `proposals` makes the answer steady enough to show.

Two units meet here. The model and the advisor count minutes and the model's stops, which are only
the time points and control points. Everything else counts POSIX seconds, metres and a line's stops.
"""
