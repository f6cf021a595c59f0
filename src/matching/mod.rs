//! Strokes matched by time and place: to assets, to events, and to the strokes of a reference.
