"""What the shop problems share: their timetable, checker, walks, memetic search and exact solver."""
