package main

func Example() {
	main()
	// Output: heard "hello, world" in qam16
}
