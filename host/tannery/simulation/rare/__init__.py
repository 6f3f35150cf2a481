"""Frame error rates below the reach of counting. docs/floors.md describes the method."""
