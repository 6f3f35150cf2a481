"""Encoding by approximate triangulation (Richardson and Urbanke, 2001)."""
