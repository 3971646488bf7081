"""What the page can ask for, with a module for each of its views.

An operation takes the `Workbench` and the request's `Fields`, and returns JSON.
"""
