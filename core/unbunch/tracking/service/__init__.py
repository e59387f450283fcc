"""Which bus is running which timetabled trip, and what has become of the trips with none.

A feed's trip id is one piece of evidence among several. A trip with no bus is no gap until someone
says that it is cancelled, for it may be running unheard.
"""
