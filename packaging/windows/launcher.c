/* pool-planner.exe and pool-planner-window.exe: runs `python -m entry ARGUMENTS` inside this process, so that the
   taskbar, Task Manager and "Open with" show the program's own name and icon. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#define LONGEST_PATH 32768

static int give_up(void) {
    const wchar_t *message = L"Pool Planner's files are incomplete. Run its installer again; your runs are kept.";
    if (GetStdHandle(STD_ERROR_HANDLE))
        fwprintf(stderr, L"%ls\n", message);
    else
        MessageBoxW(NULL, message, L"Pool Planner", MB_ICONERROR);
    return 1;
}

int wmain(int count, wchar_t **given) {
    static wchar_t path[LONGEST_PATH + 64];
    if (!GetModuleFileNameW(NULL, path, LONGEST_PATH)) return give_up();
    wcscpy(wcsrchr(path, L'\\'), L"\\runtime");
    AddDllDirectory(path); /* Visual C++'s libraries are there */
    wcscat(path, L"\\" PYTHON_LIBRARY);

    HMODULE python = LoadLibraryExW(path, NULL, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
    int (*py_main)(int, wchar_t **) = python ? (void *)GetProcAddress(python, "Py_Main") : NULL;
    wchar_t **arguments = calloc(count + 3, sizeof *arguments);
    if (!py_main || !arguments) return give_up();
    arguments[0] = given[0];
    arguments[1] = L"-m";
    arguments[2] = L"entry";
    memcpy(arguments + 3, given + 1, (count - 1) * sizeof *arguments);
    return py_main(count + 2, arguments);
}
