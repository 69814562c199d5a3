# Writes each ```c or ```cpp block of a Markdown page to PREFIX<n>.c or .cpp, and prints the name
# without the prefix. A ```text block after it, before the next heading, is what the program must
# print, and goes to PREFIX<n>.out.
/^```/ && fenced {
    fenced = 0
    target = ""
    next
}
/^```/ {
    fenced = 1
    if ($0 == "```c" || $0 == "```cpp") {
        name = (++count) "." substr($0, 4)
        target = prefix name
        awaits_output = 1
        printf "#line %d \"%s\"\n", NR + 1, FILENAME > target
        print name
    } else if ($0 == "```text" && awaits_output) {
        target = prefix count ".out"
        awaits_output = 0
    }
    next
}
/^#/ && !fenced { awaits_output = 0 }
target != "" { print > target }
