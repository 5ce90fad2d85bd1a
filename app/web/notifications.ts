// Shows a system notification. Phones allow that only through a service worker, which also opens its link.

export async function show(title: string, body: string, tag: string, link: string): Promise<void> {
  // An extension's service worker is not the page's.
  const registration = location.protocol.startsWith("http") ? await navigator.serviceWorker?.getRegistration() : null;
  if (registration?.active)
    return registration.showNotification(title, { body, tag, data: link, icon: "icon-192.png" });
  // There is none in the first seconds of a first visit, or where storage is blocked.
  new Notification(title, { body, tag }).onclick = () => {
    focus();
    location.assign(link);
  };
}
