"""What needs a person, and telling somebody who is not watching the console."""
