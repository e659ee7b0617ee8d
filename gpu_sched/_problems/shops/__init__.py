"""What the shop problems share: their schedules are start times, and their objective is the makespan."""
