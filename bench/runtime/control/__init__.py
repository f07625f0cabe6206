"""What moves the engine and the valves, and what keeps them safe."""
