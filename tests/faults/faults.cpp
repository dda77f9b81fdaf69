// Makes a process meet another machine's faults, which real mounts and host names would need root for.
// Load it with LD_PRELOAD. FAULT says what goes wrong with the files whose paths contain FAULT_PATH:
//   ENOLCK, ENOSYS   they cannot be locked
//   EROFS            they cannot be opened for writing
//   ENOSPC           nothing can be written to them
// FAULT_HOST is the name of the machine.
#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/file.h>
#include <unistd.h>

// The C library's own version of a function that is replaced here.
#define REAL(name) reinterpret_cast<decltype(&name)>(dlsym(RTLD_NEXT, #name))

static bool strikes(const char* fault, const char* path) {
  const char* chosen = getenv("FAULT");
  const char* part = getenv("FAULT_PATH");
  return chosen && part && strcmp(chosen, fault) == 0 && strstr(path, part);
}

static bool strikes(const char* fault, int file) {
  char link[PATH_MAX];
  char path[PATH_MAX] = {};
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  return readlink(link, path, sizeof path - 1) > 0 && strikes(fault, path);
}

static int fail(int error) {
  errno = error;
  return -1;
}

// Zero if the file can be locked.
static int lock_error(int file) {
  if (strikes("ENOLCK", file))
    return ENOLCK;
  return strikes("ENOSYS", file) ? ENOSYS : 0;
}

static int control(int file, int command, va_list rest) {
  bool locks = command == F_SETLK || command == F_SETLKW || command == F_GETLK;
  if (locks && lock_error(file))
    return fail(lock_error(file));
  return REAL(fcntl64)(file, command, va_arg(rest, void*));
}

extern "C" int fcntl(int file, int command, ...) {
  va_list rest;
  va_start(rest, command);
  int result = control(file, command, rest);
  va_end(rest);
  return result;
}

extern "C" int fcntl64(int file, int command, ...) __attribute__((alias("fcntl")));

extern "C" int flock(int file, int operation) {
  return lock_error(file) ? fail(lock_error(file)) : REAL(flock)(file, operation);
}

extern "C" int open64(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  mode_t mode = va_arg(rest, mode_t);
  va_end(rest);

  bool writes = (flags & O_ACCMODE) != O_RDONLY;
  return writes && strikes("EROFS", path) ? fail(EROFS) : REAL(open64)(path, flags, mode);
}

extern "C" ssize_t pwrite64(int file, const void* bytes, size_t count, off64_t offset) {
  return strikes("ENOSPC", file) ? fail(ENOSPC) : REAL(pwrite64)(file, bytes, count, offset);
}

extern "C" int gethostname(char* name, size_t room) {
  const char* host = getenv("FAULT_HOST");
  if (!host)
    return REAL(gethostname)(name, room);
  snprintf(name, room, "%s", host);
  return 0;
}
