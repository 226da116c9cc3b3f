print("Hello from a signed release")
