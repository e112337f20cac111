"""Static logic over independent blocks: closed forms and binary decision diagrams."""
