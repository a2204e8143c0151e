"""Every known pattern under two methods, from dim to bright light."""
