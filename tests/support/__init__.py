"""What the tests share: instances, and slow independent methods to check against."""
