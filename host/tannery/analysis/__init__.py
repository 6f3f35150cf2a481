"""What is proven or predicted about a code, and which code to pick."""
