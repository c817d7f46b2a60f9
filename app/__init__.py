"""The app in the browser: a front end, like `cli/`, that holds no model of its own.

The server keeps the one `Workspace`, and draws each screen from it as HTML. The page sends every
edit back as a named action, and shows the HTML that it gets in return.
"""
