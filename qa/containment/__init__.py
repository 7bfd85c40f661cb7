"""The containment pressure test (NPP appendix A)."""
