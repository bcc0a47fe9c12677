// A Vulkan driver that passes every call on to lavapipe, calls itself a discrete GPU, and misbehaves as the
// variable FAKE_DRIVER says:
//   lost     the device is lost after the second submission, and stays lost
//   late     every other wait times out at once
//   stamps   timestamps run a million times too fast
#include <dlfcn.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

static PFN_vkGetDeviceProcAddr device_address;
static PFN_vkGetPhysicalDeviceProperties properties;
static PFN_vkGetPhysicalDeviceProperties2 properties2;
static PFN_vkWaitSemaphores wait_semaphores;
static PFN_vkGetSemaphoreCounterValue counter_value;
static PFN_vkQueueSubmit submit;
static atomic_int waits, submissions, is_lost;

static int is(const char *mode) {
    const char *chosen = getenv("FAKE_DRIVER");
    return chosen && !strcmp(chosen, mode);
}

static void *lavapipe(const char *name) { return dlsym(dlopen("libvulkan_lvp.so", RTLD_NOW), name); }

static void disguise(VkPhysicalDeviceProperties *found) {
    found->deviceType = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
    found->limits.timestampPeriod *= is("stamps") ? 1e6f : 1.0f;
    strcpy(found->deviceName, "Fake GPU");
}

static void fake_properties(VkPhysicalDevice device, VkPhysicalDeviceProperties *found) {
    properties(device, found);
    disguise(found);
}

static void fake_properties2(VkPhysicalDevice device, VkPhysicalDeviceProperties2 *found) {
    properties2(device, found);
    disguise(&found->properties);
}

static VkResult fake_wait(VkDevice device, const VkSemaphoreWaitInfo *info, uint64_t timeout) {
    if (is("late") && ++waits % 2) return VK_TIMEOUT;
    VkResult result = wait_semaphores(device, info, timeout);
    return is_lost ? VK_ERROR_DEVICE_LOST : result;
}

static VkResult fake_counter_value(VkDevice device, VkSemaphore semaphore, uint64_t *value) {
    return is_lost ? VK_ERROR_DEVICE_LOST : counter_value(device, semaphore, value);
}

static VkResult fake_submit(VkQueue queue, uint32_t count, const VkSubmitInfo *info, VkFence fence) {
    if (is_lost) return VK_ERROR_DEVICE_LOST;
    VkResult result = submit(queue, count, info, fence);
    if (is("lost") && ++submissions >= 2) is_lost = 1;
    return result;
}

static PFN_vkVoidFunction fake_device_address(VkDevice device, const char *name);

static PFN_vkVoidFunction wrap(const char *name, PFN_vkVoidFunction real) {
#define WRAP(wanted, kept, fake) \
    if (real && (!strcmp(name, wanted) || !strcmp(name, wanted "KHR"))) return kept = (void *)real, (PFN_vkVoidFunction)fake
    WRAP("vkGetDeviceProcAddr", device_address, fake_device_address);
    WRAP("vkGetPhysicalDeviceProperties", properties, fake_properties);
    WRAP("vkGetPhysicalDeviceProperties2", properties2, fake_properties2);
    WRAP("vkWaitSemaphores", wait_semaphores, fake_wait);
    WRAP("vkGetSemaphoreCounterValue", counter_value, fake_counter_value);
    WRAP("vkQueueSubmit", submit, fake_submit);
    return real;
}

static PFN_vkVoidFunction fake_device_address(VkDevice device, const char *name) {
    return wrap(name, device_address(device, name));
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
    return wrap(name, ((PFN_vkGetInstanceProcAddr)lavapipe(__func__))(instance, name));
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    return ((VkResult(*)(uint32_t *))lavapipe(__func__))(version);
}
