"""The tree as a picture: `boxes` words each element, `sheets` splits the tree, `layout` places, `drawing` draws."""
