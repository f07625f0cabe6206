"""The physics: air, engine, brake, sample line and analysers."""
