"""The one circuit type, its faults, and its forms as Stim and OpenQASM."""
