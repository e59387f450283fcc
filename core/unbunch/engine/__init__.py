"""The one engine behind the console, a drill and `unbunch advise`: commands in, snapshots out.

A screen needs three modules: `open` gives a `Session`, to which it sends `commands`, and from which
it gets each `snapshot`. Before that, `probe` looks at a source and `setups` has the options.
Behind them, `dispatch` has the engine itself, `validation` checks every command, and `playback` and
`live` supply its time. Nothing here may import the simulator.
"""
