// Preloaded into the solver by the tests beside it, to make calls to the file system or Vulkan fail.
//
// FAULT="CALL FIRST LAST CODE" fails the calls of that name from the FIRST to the LAST, counted from 1,
// with CODE as errno or VkResult. The CALL `drop` instead takes command buffer number CODE out of
// those submissions, or all of them if CODE is -1, and reports success. The CALL `device` is every call
// that submits or waits. Vulkan's calls, except `allocate`, count from the first rename, which marks
// the end of a run's set-up; under mpirun they count from the start. Each fault says "injected".
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char chosen[64];
static int first, last, code, calls, is_running;

__attribute__((constructor)) static void read_fault(void) {
    if (sscanf(getenv("FAULT"), "%63s %d %d %d", chosen, &first, &last, &code) != 4) abort();
    is_running = getenv("OMPI_COMM_WORLD_RANK") != NULL;
}

static int fails(const char *call) {
    if (strcmp(call, "rename") == 0) is_running = 1;
    if (strcmp(call, chosen) != 0) return 0;
    int number = __atomic_add_fetch(&calls, 1, __ATOMIC_SEQ_CST);
    if (number < first || number > last) return 0;
    fputs("injected\n", stderr);
    return 1;
}

#define NEXT(function) ((__typeof__(&function))dlsym(RTLD_NEXT, #function))
#define FILE_CALL(call, function, parameters, arguments) \
    int function parameters { return fails(call) ? (errno = code, -1) : NEXT(function) arguments; }

FILE_CALL("sync", fsync, (int file), (file))
FILE_CALL("sync", fdatasync, (int file), (file))
FILE_CALL("lock", flock, (int file, int how), (file, how))
FILE_CALL("rename", rename, (const char *from, const char *to), (from, to))
FILE_CALL("remove", unlink, (const char *path), (path))

// VkSubmitInfo.
typedef struct {
    int type;
    const void *next;
    uint32_t wait_count;
    const void *waits, *stages;
    uint32_t buffer_count;
    void **buffers;
    uint32_t signal_count;
    const void *signals;
} Submission;

typedef void *Lookup(void *owner, const char *name);
static Lookup *in_instance, *in_device;
static int (*real_submit)(void *, uint32_t, const Submission *, uint64_t);
static int (*real_wait)(void *, const void *, uint64_t);
static int (*real_count)(void *, uint64_t, void *);
static int (*real_idle)(void *);
static int (*real_allocate)(void *, const void *, const void *, void *);
static int (*real_buffer)(void *, const void *, const void *, void *);

static int device_fails(const char *call) {
    return is_running && (fails(call) || fails("device"));
}

// wgpu passes one submission at a time.
static int submit(void *queue, uint32_t count, const Submission *given, uint64_t fence) {
    if (device_fails("submit")) return code;
    if (count != 1 || !is_running || !fails("drop")) return real_submit(queue, count, given, fence);
    void *kept[given->buffer_count + 1];
    Submission rest = *given;
    rest.buffers = kept;
    rest.buffer_count = 0;
    for (int k = 0; code >= 0 && k < (int)given->buffer_count; k++) {
        if (k != code) kept[rest.buffer_count++] = given->buffers[k];
    }
    return real_submit(queue, 1, &rest, fence);
}

// The work ends first, so that the driver is idle when wgpu frees what it used.
static int wait_for(void *device, const void *semaphores, uint64_t timeout) {
    int outcome = real_wait(device, semaphores, timeout);
    return device_fails("wait") ? code : outcome;
}

static int idle(void *queue) {
    int outcome = real_idle(queue);
    return device_fails("idle") ? code : outcome;
}

static int count(void *device, uint64_t semaphore, void *value) {
    return device_fails("count") ? code : real_count(device, semaphore, value);
}

static int buffer(void *device, const void *request, const void *allocator, void *made) {
    return is_running && fails("buffer") ? code : real_buffer(device, request, allocator, made);
}

static int allocate(void *device, const void *request, const void *allocator, void *memory) {
    return fails("allocate") ? code : real_allocate(device, request, allocator, memory);
}

static void *device_function(void *device, const char *name) {
    void *real = in_device(device, name);
    if (real && !strcmp(name, "vkQueueSubmit")) return real_submit = real, submit;
    if (real && !strcmp(name, "vkWaitSemaphores")) return real_wait = real, wait_for;
    if (real && !strcmp(name, "vkQueueWaitIdle")) return real_idle = real, idle;
    if (real && !strcmp(name, "vkGetSemaphoreCounterValue")) return real_count = real, count;
    if (real && !strcmp(name, "vkCreateBuffer")) return real_buffer = real, buffer;
    if (real && !strcmp(name, "vkAllocateMemory")) return real_allocate = real, allocate;
    return real;
}

void *vkGetInstanceProcAddr(void *instance, const char *name) {
    void *real = in_instance(instance, name);
    if (real && !strcmp(name, "vkGetDeviceProcAddr")) return in_device = real, device_function;
    return real;
}

// Whoever opens the Vulkan loader gets the program's own symbols, and so the function above.
void *dlopen(const char *path, int flags) {
    void *library = NEXT(dlopen)(path, flags);
    if (!library || !path || strcmp(path, "libvulkan.so.1") != 0) return library;
    in_instance = dlsym(library, "vkGetInstanceProcAddr");
    return NEXT(dlopen)(NULL, flags);
}
