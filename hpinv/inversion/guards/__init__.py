"""What must hold before a route's error estimate is believed."""
