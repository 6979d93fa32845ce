"""With `sensor:=images`, the two parts that take the place of the camera."""
