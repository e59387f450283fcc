"""The Qt console, with a package for each view. Nothing here is public.

Widgets live on the interface thread. They reach the engine only through `engine_worker`, and other
slow work only through `jobs`.
"""
