"""Result files: their rows, how they are appended to, and how rows are pooled."""
